#include "matrixfree/metric.hpp"

namespace shifttg
{
namespace
{

using kernels::lanes;
using kernels::Metric;

/// How a kind lays out its values.
struct MetricForm {
  std::size_t pointsAnEntry;
  int components, parts;

  MetricForm(const BatchPoints &points, Metric kind)
      : pointsAnEntry(kind == Metric::Stretched                               ? points.perCell
                      : kind == Metric::Rectangular || kind == Metric::Affine ? points.count()
                                                                              : 1),
        components(kind == Metric::Stretched ? points.dim : tensorSize(points.dim)),
        parts(kind == Metric::Stretched || kind == Metric::Complex ? 2 : 1)
  {
  }
  [[nodiscard]] std::size_t placeOf(std::size_t point, int component) const
  {
    return (point / pointsAnEntry * components + component) * parts * lanes;
  }
};

Metric cheapestKind(const BatchPoints &points, const std::vector<Tensor> &tensors)
{
  constexpr double squaredRounding = 1e-22;
  bool real = true, diagonal = true, sameInPatch = true, sameInCell = true;
  for (std::size_t i = 0; i < tensors.size(); ++i) {
    const std::size_t lane = i % lanes;
    const Tensor &tensor = tensors[i], &ofPatch = tensors[lane], &ofCell = tensors[i - i % (points.perCell * lanes) + lane];
    for (int a = 0; a < points.dim; ++a)
      for (int b = 0; b <= a; ++b) {
        const int c = tensorEntry(points.dim, a, b);
        real = real && tensor[c].imag() == 0;
        if (!sameInCell) continue;
        const double negligible = squaredRounding * std::sqrt(std::norm(tensor[a] * tensor[b]));
        diagonal = diagonal && (a == b || std::norm(tensor[c]) <= negligible);
        sameInCell = std::norm(tensor[c] - ofCell[c]) <= negligible;
        sameInPatch = sameInPatch && std::norm(tensor[c] - ofPatch[c]) <= negligible;
      }
  }
  if (real && sameInCell && sameInPatch) return diagonal ? Metric::Rectangular : Metric::Affine;
  if (sameInCell && diagonal) return Metric::Stretched;
  return real ? Metric::Multilinear : Metric::Complex;
}

} // namespace

PackedMetric packMetric(const BatchPoints &points, const std::vector<Tensor> &tensors)
{
  const Metric kind = cheapestKind(points, tensors);
  const MetricForm form(points, kind);
  PackedMetric packed{kind, Array<double>(form.placeOf(points.count(), 0))};
  for (std::size_t point = 0; point < points.count(); point += form.pointsAnEntry) {
    const Tensor *given = &tensors[tensors.size() > lanes ? point * lanes : 0];
    for (int c = 0; c < form.components; ++c) {
      double *values = &packed.values[form.placeOf(point, c)];
      for (int lane = 0; lane < lanes; ++lane) {
        values[lane] = given[lane][c].real();
        if (form.parts == 2) values[lanes + lane] = given[lane][c].imag();
      }
    }
  }
  return packed;
}

Tensor metricAt(const BatchPoints &points, Metric kind, const double *values, std::size_t point, int lane)
{
  const MetricForm form(points, kind);
  const double *value = values + form.placeOf(point, 0) + lane;
  Tensor tensor{};
  for (int c = 0; c < form.components; ++c, value += form.parts * lanes)
    tensor[c] = {value[0], form.parts == 2 ? value[lanes] : 0};
  return tensor;
}

} // namespace shifttg
