#include "io/survey/receiver_data.hpp"

#include "io/array_output.hpp"
#include "io/file.hpp"
#include "io/plot/figure.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <map>

namespace shifttg::io
{
namespace
{

/// The most of any source.
std::size_t channelCount(const ReceiverData &data)
{
  std::size_t most = data.channels.empty() ? data.receivers.size() / data.dim : 0;
  for (const std::vector<std::size_t> &rows : data.channels) most = std::max(most, rows.size());
  return most;
}

std::vector<std::int64_t> shapeOfValues(const ReceiverData &data)
{
  return {static_cast<std::int64_t>(data.frequencies.size()), static_cast<std::int64_t>(data.sourceCount),
          static_cast<std::int64_t>(channelCount(data))};
}

bool isDamped(const ReceiverData &data)
{
  return std::any_of(data.frequencies.begin(), data.frequencies.end(), [](auto frequency) { return frequency.imag() != 0; });
}

/// Calls visit(frequency, source, receiver, place among the values) in the order of the values.
template <class Visit>
void forEachValue(const ReceiverData &data, Visit visit)
{
  const std::size_t channels = channelCount(data);
  for (std::size_t frequency = 0; frequency < data.frequencies.size(); ++frequency)
    for (std::size_t source = 0; source < data.sourceCount; ++source)
      for (std::size_t channel = 0; channel < (data.channels.empty() ? channels : data.channels[source].size()); ++channel)
        visit(frequency, source, data.channels.empty() ? channel : data.channels[source][channel],
              (frequency * data.sourceCount + source) * channels + channel);
}

/// Columns that only some surveys have come last, so that the others keep their places.
void writeReceiverCsv(FileWriter &file, const ReceiverData &data)
{
  std::vector<std::string> positions(data.receivers.size() / data.dim), directions(positions.size()), frequencies;
  for (std::size_t i = 0; i < data.receivers.size(); ++i) positions[i / data.dim] += exactText(data.receivers[i]) + ",";
  for (std::size_t i = 0; i < data.directions.size(); ++i) directions[i / data.dim] += "," + exactText(data.directions[i]);
  for (const std::complex<double> frequency : data.frequencies) frequencies.push_back("," + exactText(frequency.real()) + ",");
  const bool damped = isDamped(data);
  file.write(text("source,frequency,x,y", data.dim == 3 ? ",z" : "", ",real,imag", data.withLevels ? ",level" : "",
                  damped ? ",frequency_imag" : "",
                  data.directions.empty() ? ""
                  : data.dim == 3         ? ",dx,dy,dz"
                                          : ",dx,dy",
                  "\n"));
  forEachValue(data, [&](std::size_t frequency, std::size_t source, std::size_t receiver, std::size_t i) {
    file.write(std::to_string(source) + frequencies[frequency] + positions[receiver] + exactText(data.values[i].real()) + "," +
               exactText(data.values[i].imag()) + (data.withLevels ? "," + exactText(data.levels[i]) : "") +
               (damped ? "," + exactText(data.frequencies[frequency].imag()) : "") + directions[receiver] + "\n");
  });
}

void writeReceiverHdf5(Hdf5Writer &&file, const ReceiverData &data)
{
  const std::vector<std::int64_t> shape = shapeOfValues(data);
  const std::vector<std::int64_t> ofReceivers{static_cast<std::int64_t>(data.receivers.size()) / data.dim, data.dim};
  std::vector<double> real, imaginary, channels;
  for (const std::complex<double> frequency : data.frequencies)
    real.push_back(frequency.real()), imaginary.push_back(frequency.imag());
  for (const std::vector<std::size_t> &rows : data.channels) {
    channels.insert(channels.end(), rows.begin(), rows.end());
    channels.insert(channels.end(), shape[2] - rows.size(), -1);
  }
  file.writeWhole("data", NumberKind::Complex, shape, data.values.data());
  file.writeWhole("frequencies", NumberKind::Real, {shape[0]}, real.data());
  if (isDamped(data)) file.writeWhole("frequencies_imag", NumberKind::Real, {shape[0]}, imaginary.data());
  if (!data.sources.empty()) file.writeWhole("sources", NumberKind::Real, {shape[1], data.dim}, data.sources.data());
  file.writeWhole("receivers", NumberKind::Real, ofReceivers, data.receivers.data());
  if (!data.directions.empty()) file.writeWhole("directions", NumberKind::Real, ofReceivers, data.directions.data());
  if (!channels.empty()) file.writeWhole("channels", NumberKind::Real, {shape[1], shape[2]}, channels.data());
  if (data.withLevels) file.writeWhole("level", NumberKind::Real, shape, data.levels.data());
  file.flush();
}

/// The levels of the first few receivers over frequency, or at a single frequency those of the first few sources over the receivers.
void drawLevels(const std::string &path, const ReceiverData &data)
{
  constexpr std::size_t mostCurves = 6;
  const bool response = data.frequencies.size() > 1;
  const bool overDamping = std::all_of(data.frequencies.begin(), data.frequencies.end(),
                                       [&](auto frequency) { return frequency.real() == data.frequencies[0].real(); });
  const auto abscissa = [&](std::complex<double> frequency) { return overDamping ? frequency.imag() : frequency.real(); };
  plot::Panel panel;
  panel.x.label = !response ? "receiver" : overDamping ? "imaginary frequency (Hz)" : "frequency (Hz)";
  panel.y.label = "level (dB)";
  bool all = true;
  std::map<std::pair<std::size_t, std::size_t>, std::map<double, double>> curves;
  forEachValue(data, [&](std::size_t frequency, std::size_t source, std::size_t receiver, std::size_t i) {
    const std::pair key(source, response ? receiver : 0);
    if (curves.size() == mostCurves && curves.count(key) == 0) all = false;
    else curves[key][response ? abscissa(data.frequencies[frequency]) : static_cast<double>(receiver)] = data.levels[i];
  });
  for (const auto &[key, curve] : curves) {
    plot::Series &series = panel.series.emplace_back();
    std::vector<std::string> names;
    if (data.sourceCount > 1) names.push_back(text("source ", key.first));
    std::vector<std::string> position(data.dim);
    for (int axis = 0; axis < data.dim; ++axis) position[axis] = roundedText(data.receivers[key.second * data.dim + axis], 8);
    if (response) names.push_back(text("at (", join(position, ", "), ")"));
    series.label = join(names, " ");
    if (curve.size() == 1) series.style = plot::Style::Points;
    for (const auto &[x, level] : curve) series.x.push_back(x), series.y.push_back(level);
  }
  plot::writePng(path, {text(response ? "Frequency response" : "Levels at the receivers",
                             all ? "" : text(": the first ", mostCurves, " curves")),
                        {panel},
                        1,
                        900,
                        420});
}

} // namespace

void writeReceiverData(const std::string &path, const ReceiverData &data)
{
  const std::string extension = extensionOf(path);
  if (extension == ".png") return drawLevels(path, data);
  PendingFile pending(path);
  if (extension == ".h5" || extension == ".hdf5")
    writeReceiverHdf5({pending.temporaryPath(), path, Hdf5Writer::Mode::Create}, data);
  else {
    FileWriter file(pending.temporaryPath(), path);
    if (extension == ".npy") {
      file.write(npyHeader(NumberKind::Complex, shapeOfValues(data)));
      file.write(data.values.data(), data.values.size() * sizeof(data.values[0]));
    } else writeReceiverCsv(file, data);
    file.close();
  }
  pending.commit();
}

} // namespace shifttg::io
