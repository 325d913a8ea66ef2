#include "tools/common/frequencies.hpp"

#include "io/words.hpp"
#include "tools/common/options.hpp"

#include <set>

namespace shifttg::tools
{
namespace
{

constexpr const char *frequencyOption = "-frequency";

Frequency parseFrequency(const std::string &word)
{
  const Frequency frequency = parseComplex(frequencyOption, word);
  if (frequency.imag() == 0) return parseReal(frequencyOption, io::exactText(frequency.real()), positive);
  if (frequency.real() < 0 || frequency.imag() < 0)
    fail(PETSC_ERR_USER_INPUT, frequencyOption, " ", word,
         ": neither part may be negative; with the time factor exp(-i omega t), a positive imaginary part damps");
  return frequency;
}

void addRange(const std::string &word, std::vector<Frequency> &frequencies)
{
  constexpr double most = 1e5, rounding = 1e-9;
  const std::vector<std::string> parts = splitList(io::replaced(word, ":", ","));
  if (parts.size() != 3) fail(PETSC_ERR_USER_INPUT, frequencyOption, " ", word, ": a range is FIRST:LAST:STEP");
  const Frequency first = parseFrequency(parts[0]), last = parseFrequency(parts[1]);
  Frequency step = parseComplex(frequencyOption, parts[2]);
  const bool alongImaginary = step.real() == 0;
  const double steps = alongImaginary ? (last - first).imag() / step.imag() : (last - first).real() / step.real();
  if (!(steps >= 0 && steps <= most))
    fail(PETSC_ERR_USER_INPUT, frequencyOption, " ", word, ": a range is FIRST:LAST:STEP, and this one has ",
         steps > 0 && std::isfinite(steps) ? "over 100,000 steps" : "no step that leads from the first to the last");
  // A real last end keeps the first one's damping, and under a real step any other is reached evenly.
  if (step.imag() == 0 && last.imag() != 0 && steps > 0) step.imag((last - first).imag() / steps);
  const auto tidied = [](double value) { return std::max(io::toNumber(io::roundedText(value, 12)).value_or(value), 0.0); };
  frequencies.push_back(first);
  for (int i = 1; i <= steps + rounding; ++i)
    frequencies.emplace_back(tidied(first.real() + i * step.real()), tidied(first.imag() + i * step.imag()));
}

} // namespace

std::vector<Frequency> parseFrequencies(const std::vector<std::string> &words)
{
  std::vector<Frequency> frequencies;
  for (const std::string &word : words)
    if (io::contains(word, ":")) addRange(word, frequencies);
    else frequencies.push_back(parseFrequency(word));
  std::set<std::pair<double, double>> seen;
  for (const Frequency frequency : frequencies)
    if (!seen.emplace(frequency.real(), frequency.imag()).second)
      fail(PETSC_ERR_USER_INPUT, frequencyOption, " lists ", frequencyText(frequency, 6), " twice");
  return frequencies;
}

std::string frequencyText(Frequency frequency, int digits)
{
  const auto part = [&](double value) { return digits > 0 ? io::roundedText(value, digits) : io::exactText(value); };
  return part(frequency.real()) + (frequency.imag() == 0 ? "" : "+" + part(frequency.imag()) + "i");
}

} // namespace shifttg::tools
