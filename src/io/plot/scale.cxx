#include "io/plot/scale.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

namespace shifttg::plot
{
namespace
{

std::string label(double value)
{
  std::array<char, 32> digits{};
  const bool onMap = std::abs(value) >= 1e5 && std::abs(value) < 1e7; // eastings and northings differ in their last digits
  (void)std::snprintf(digits.data(), digits.size(), "%.*g", onMap ? 8 : 6, std::abs(value));
  return (value < 0 ? "−" : "") + std::string(digits.data());
}

std::vector<Tick> evenTicks(double low, double high, double count)
{
  const double rough = (high - low) / std::max(count, 2.0), decade = std::pow(10, std::floor(std::log10(rough)));
  const double leading = rough / decade, step = decade * (leading < 1.5 ? 1 : leading < 3.2 ? 2 : leading < 7 ? 5 : 10);
  const double first = std::ceil(low / step - 1e-6), last = std::floor(high / step + 1e-6);
  std::vector<Tick> ticks;
  for (int i = 0; i <= last - first; ++i) ticks.push_back({(first + i) * step, label((first + i) * step)});
  // One number alone gives no scale.
  return ticks.size() < 2 && count < 8 ? evenTicks(low, high, std::max(count, 2.0) + 1) : ticks;
}

template <std::size_t N>
Color blend(const std::array<Color, N> &stops, double fraction)
{
  const double place = fraction * (N - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), N - 2);
  const double weight = place - static_cast<double>(below);
  Color color = 0;
  for (const int shift : {0, 8, 16}) {
    const double channel = (1 - weight) * (stops[below] >> shift & 255) + weight * (stops[below + 1] >> shift & 255);
    color |= static_cast<Color>(std::lround(channel)) << shift;
  }
  return color;
}

} // namespace

std::string powerOfTen(int exponent)
{
  static const std::array<const char *, 10> raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string power = exponent < 0 ? "10⁻" : "10";
  for (const char digit : std::to_string(std::abs(exponent))) power += raised.at(digit - '0');
  return power;
}

void Span::include(double value, bool logarithmic)
{
  if (!std::isfinite(value) || (logarithmic && value <= 0)) return;
  min = std::min(min, value);
  max = std::max(max, value);
}

Scale::Scale(const Axis &axis, Span data, double margin)
    : axis_(axis), low_(axis.min.value_or(data.min)), high_(axis.max.value_or(data.max))
{
  if (axis.logarithmic) low_ = std::log10(low_), high_ = std::log10(high_);
  if (!std::isfinite(low_)) low_ = std::isfinite(high_) ? high_ : 0;
  if (!std::isfinite(high_) || high_ < low_) high_ = low_;
  const double magnitude = std::max(std::abs(low_), std::abs(high_));
  const bool ofImage = margin == 0 && !axis.min; // which may be small, and far from the origin
  if (high_ - low_ <= (ofImage ? 1e-10 : 1e-5) * magnitude) {
    const double room = axis.logarithmic || magnitude == 0 ? 0.5 : 0.1 * magnitude;
    low_ -= room, high_ += room;
  }
  const double room = margin * (high_ - low_);
  if (!axis.min) low_ -= room;
  if (!axis.max) high_ += room;
}

double Scale::fraction(double value) const
{
  const double share = ((axis_.logarithmic ? std::log10(value) : value) - low_) / length();
  if (!std::isfinite(share)) return std::nan("");
  return axis_.reversed ? 1 - share : share;
}

double Scale::valueAt(double fraction) const
{
  const double place = low_ + (axis_.reversed ? 1 - fraction : fraction) * length();
  return axis_.logarithmic ? std::pow(10, place) : place;
}

std::vector<Tick> Scale::decadeTicks(double count) const
{
  const int stride = std::max(1, static_cast<int>(std::ceil(length() / (1.5 * count))));
  const bool plain = low_ > -3.5 && high_ < 4.5;
  std::vector<Tick> ticks;
  for (auto exponent = static_cast<int>(std::floor(low_)); exponent <= high_; ++exponent)
    for (int digit = 1; digit < (stride == 1 ? 10 : 2); ++digit) {
      const double value = digit * std::pow(10, exponent);
      if (std::log10(value) < low_ - 1e-9 || std::log10(value) > high_ + 1e-9) continue;
      if (digit == 1 && exponent % stride == 0) ticks.push_back({value, plain ? label(value) : powerOfTen(exponent)});
      else ticks.push_back({value, length() < 2 && (digit == 2 || digit == 5) ? label(value) : ""});
    }
  return ticks;
}

std::vector<Tick> Scale::ticks(double count) const
{
  if (!axis_.categories.empty()) {
    std::vector<Tick> ticks;
    for (const std::string &name : axis_.categories) ticks.push_back({static_cast<double>(ticks.size()), name});
    return ticks;
  }
  if (!axis_.logarithmic) return evenTicks(low_, high_, count);
  return length() < 0.8 ? evenTicks(std::pow(10, low_), std::pow(10, high_), 0.7 * count) : decadeTicks(count);
}

Color colorAt(Colormap map, double fraction)
{
  // Both change steadily in lightness, so they survive printing in grey and colour blindness.
  constexpr std::array<Color, 6> sequential{0x3a1060, 0x3d4a8c, 0x2a7b8e, 0x27a882, 0x7fd04e, 0xf8e630};
  constexpr std::array<Color, 7> diverging{0x0a3266, 0x2f79b8, 0x9fcae2, 0xfafafa, 0xf5b090, 0xc8443c, 0x6c0820};
  // The eye tells no more levels apart, and the file is far smaller.
  constexpr double levels = 128;
  const double level = std::round(std::clamp(fraction, 0.0, 1.0) * levels) / levels;
  return map == Colormap::Sequential ? blend(sequential, level) : blend(diverging, level);
}

Color paletteColor(int place)
{
  constexpr std::array<Color, 8> palette{0x1668b0, 0xd9570f, 0x159a6a, 0xb8479a, 0xe8a800, 0x55b0e6, 0x7a5230, 0x808080};
  if (place == Series::white) return paper;
  return place < 0 ? ink : palette[place % palette.size()];
}

} // namespace shifttg::plot
