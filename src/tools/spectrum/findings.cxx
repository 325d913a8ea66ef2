#include "tools/spectrum/findings.hpp"

#include "io/file.hpp"
#include "io/plot/figure.hpp"
#include "io/report.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <cmath>

namespace shifttg::spectrum
{
namespace
{

/// With no eigenvalues, NaN.
double smallestModulus(const Findings &findings)
{
  double smallest = std::nan("");
  for (const std::complex<double> &value : findings.eigenvalues) smallest = std::fmin(smallest, std::abs(value));
  return smallest;
}

std::string iterationsText(const Findings &findings)
{
  return text(findings.converged ? "" : "no convergence in ", findings.iterations,
              findings.iterations == 1 ? " iteration" : " iterations");
}

plot::Series eigenvalueSeries(const Findings &findings, int color)
{
  plot::Series series{{}, {}, "", plot::Style::Points, color, 0.7};
  for (const std::complex<double> &value : findings.eigenvalues) {
    series.x.push_back(value.real());
    series.y.push_back(value.imag());
  }
  return series;
}

plot::Series circleAroundOne(double radius, plot::Style style, int color, std::string label)
{
  plot::Series circle{{}, {}, std::move(label), style, color, 0.6};
  for (int degrees = 0; degrees <= 360; degrees += 3) {
    const std::complex<double> point = 1.0 + std::polar(radius, degrees * PETSC_PI / 180);
    circle.x.push_back(point.real());
    circle.y.push_back(point.imag());
  }
  return circle;
}

/// GMRES is fast when the eigenvalues keep well inside the unit circle around 1, and so away from the origin.
plot::Panel spectrumPanel(const Findings &findings, int color)
{
  plot::Panel panel;
  panel.title = text(findings.name, ": ρ = ", io::roundedText(findings.radius, 2), ", ", iterationsText(findings));
  panel.x.label = "Re λ";
  panel.y.label = "Im λ";
  panel.equalScales = true;
  panel.series.push_back(circleAroundOne(1, plot::Style::Dashed, plot::Series::black, "|λ − 1| = 1"));
  if (!findings.eigenvalues.empty())
    panel.series.push_back(
        circleAroundOne(std::abs(findings.eigenvalues.back() - 1.0), plot::Style::Line, color, "bounds the others"));
  panel.series.push_back(eigenvalueSeries(findings, color));
  panel.series.push_back({{0}, {0}, "origin", plot::Style::Stars, plot::Series::black});
  return panel;
}

plot::Figure spectraFigure(const std::string &title, const std::vector<Findings> &all)
{
  plot::Figure figure{title, {}, all.size() > 1 ? 3 : 2, 440, 400};
  plot::Panel history;
  history.title = "Convergence";
  history.x.label = "iteration";
  history.y.label = "relative residual";
  history.y.logarithmic = true;
  for (const Findings &findings : all) {
    figure.panels.push_back(spectrumPanel(findings, static_cast<int>(figure.panels.size())));
    plot::Series &series =
        history.series.emplace_back(plot::Series{{}, findings.residuals, findings.name, plot::Style::Line, {}});
    for (std::size_t i = 0; i < series.y.size(); ++i) series.x.push_back(static_cast<double>(i));
  }
  figure.panels.push_back(std::move(history));
  return figure;
}

io::Report reportOf(const Findings &findings)
{
  const plot::Series parts = eigenvalueSeries(findings, 0);
  io::Report report;
  report.setText("name", findings.name);
  report.setNumber("spectral_radius", findings.radius);
  report.setInteger("iterations", findings.iterations);
  report.setFlag("converged", findings.converged);
  report.setNumbers("eigenvalues_real", parts.x);
  report.setNumbers("eigenvalues_imag", parts.y);
  return report;
}

} // namespace

std::string summary(const Findings &findings)
{
  std::string lines = text(findings.name, ": ", iterationsText(findings), "; the error operator's spectral radius is ",
                           std::isnan(findings.radius) ? "unknown" : io::roundedText(findings.radius, 4));
  if (!findings.eigenvalues.empty())
    lines += text("\n  ", findings.eigenvalues.size(), " eigenvalues of the preconditioned operator lie ",
                  io::roundedText(std::abs(findings.eigenvalues.back() - 1.0), 3), " to ",
                  io::roundedText(std::abs(findings.eigenvalues.front() - 1.0), 3), " from 1, and at least ",
                  io::roundedText(smallestModulus(findings), 3), " from 0; the others lie closer to 1");
  return lines;
}

void writeReport(const std::string &path, const std::vector<Findings> &all)
{
  io::Report report = reportOf(all.front());
  for (const Findings &findings : all) report.append("variants", reportOf(findings));
  report.write(path);
}

void writeSpectra(const std::string &path, const std::string &title, const std::vector<Findings> &all)
{
  if (io::extensionOf(path) == ".png") return plot::writePng(path, spectraFigure(title, all));
  std::string table = "variant,real,imag\n";
  for (const Findings &findings : all)
    for (const std::complex<double> &value : findings.eigenvalues)
      table += text(findings.name, ',', io::exactText(value.real()), ',', io::exactText(value.imag()), '\n');
  io::writeFile(path, table);
}

} // namespace shifttg::spectrum
