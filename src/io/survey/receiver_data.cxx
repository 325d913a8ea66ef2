#include "io/survey/receiver_data.hpp"

#include "io/array_output.hpp"
#include "io/file.hpp"
#include "io/words.hpp"

namespace shifttg::io
{
namespace
{

std::vector<std::int64_t> shapeOfValues(const ReceiverData &data)
{
  return {static_cast<std::int64_t>(data.frequencies.size()), static_cast<std::int64_t>(data.sourceCount),
          static_cast<std::int64_t>(data.receivers.size()) / data.dim};
}

void writeReceiverCsv(FileWriter &file, const ReceiverData &data)
{
  std::vector<std::string> positions(data.receivers.size() / data.dim);
  for (std::size_t i = 0; i < data.receivers.size(); ++i) positions[i / data.dim] += exactText(data.receivers[i]) + ",";
  file.write(data.dim == 2 ? "source,frequency,x,y,real,imag\n" : "source,frequency,x,y,z,real,imag\n");
  auto value = data.values.begin();
  for (const double frequency : data.frequencies)
    for (std::size_t source = 0; source < data.sourceCount; ++source) {
      const std::string start = text(source, ",", exactText(frequency), ",");
      for (const std::string &position : positions) {
        file.write(start);
        file.write(position);
        file.write(exactText(value->real()) + "," + exactText(value->imag()) + "\n");
        ++value;
      }
    }
}

void writeReceiverHdf5(Hdf5Writer &&file, const ReceiverData &data)
{
  const std::vector<std::int64_t> shape = shapeOfValues(data);
  file.writeWhole("data", NumberKind::Complex, shape, data.values.data());
  file.writeWhole("frequencies", NumberKind::Real, {shape[0]}, data.frequencies.data());
  if (!data.sources.empty()) file.writeWhole("sources", NumberKind::Real, {shape[1], data.dim}, data.sources.data());
  file.writeWhole("receivers", NumberKind::Real, {shape[2], data.dim}, data.receivers.data());
  file.flush();
}

} // namespace

void writeReceiverData(const std::string &path, const ReceiverData &data)
{
  const std::string extension = extensionOf(path);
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
