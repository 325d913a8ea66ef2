// What the rows of a matrix say about the wave and the mesh: theory (5.2) and (8.5).
#pragma once

#include "assembled/nodes.hpp"
#include "assembled/scaled_matrix.hpp"

namespace shifttg::assembled
{

struct RowAnalysis {
  std::vector<double> wavenumber; ///< for each row; 0 where the row does not show it
  std::vector<double> spacing;    ///< for each row, the distance to the nodes that it is coupled to most
  std::vector<char> wraps;        ///< whether a row reaches across the domain, as on a periodic boundary
  std::vector<char> truncated;    ///< whether it has lost entries to a Dirichlet boundary, so that its sum says nothing of k
  std::vector<char> inPml;        ///< whether it lies so deep in a PML that no point smoother works on it
  std::vector<char> deepInPml;    ///< whether it lies so deep that its real part describes no wave
  int dim = 2;
  int order = 1;             ///< of Lagrange elements with rows this long
  double kmin = 0, kmax = 0; ///< leaving out the few most extreme rows
  double typicalSpacing = 0;
  bool thickPml = false; ///< whether a PML in 3D has so many rows that their block costs as much as a fine coarse level
  Scalar ofConstants{};  ///< the sum of the free rows' entries over that of their diagonal
  /// Of waves along each axis, relative to the mean; not 1 if the positions are stretched or the medium is anisotropic.
  Point speed{};
};

/// Without nodes, lengths are those of a uniform mesh of the unit square. Collective.
RowAnalysis analyseRows(const ScaledMatrix &scaled, const Nodes *nodes);

/// 2 or 3, from how fast the matrix's graph grows around a few rows. Collective.
int dimensionOfGraph(const CsrMatrix &matrix);

/// Whether most rows are past kh = 2 or so. Their diagonal has then changed sign, and the analysis sees no wave in them. Collective.
bool massOutweighsStiffness(const ScaledMatrix &scaled);

/// The Rayleigh quotient of a constant in D^-1 A, where the wave is shortest: theory (7.7). Collective.
double eigenvalueOfConstants(const CsrMatrix &matrix, const RowAnalysis &analysis);

} // namespace shifttg::assembled
