// product DIM ORDER CELLS prints the seconds of one complex product with K - M(k^2), by MFEM's partial assembly.
// k is real, so the real and the imaginary part each take one real product. The absorbing term is left out, in MFEM's favour.
#include <mfem.hpp>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <limits>
#include <string>

int main(int argc, char **argv)
{
  if (argc != 4) return 1;
  const int dim = std::stoi(argv[1]), order = std::stoi(argv[2]), cells = std::stoi(argv[3]);
  mfem::Mesh mesh = dim == 2 ? mfem::Mesh::MakeCartesian2D(cells, cells, mfem::Element::QUADRILATERAL)
                             : mfem::Mesh::MakeCartesian3D(cells, cells, cells, mfem::Element::HEXAHEDRON);
  const mfem::H1_FECollection elements(order, dim);
  mfem::FiniteElementSpace space(&mesh, &elements);
  const mfem::IntegrationRule &rule = mfem::IntRules.Get(mesh.GetElementGeometry(0), 2 * order + 1);
  mfem::FunctionCoefficient mass([](const mfem::Vector &x) { return -100 * (1 + x(0) * x(1)); });
  mfem::BilinearForm form(&space);
  form.SetAssemblyLevel(mfem::AssemblyLevel::PARTIAL);
  form.AddDomainIntegrator(new mfem::DiffusionIntegrator(&rule));
  form.AddDomainIntegrator(new mfem::MassIntegrator(mass, &rule));
  form.Assemble();

  mfem::Vector real(space.GetVSize()), imaginary(real.Size()), realImage(real.Size()), imaginaryImage(real.Size());
  real.Randomize(1);
  imaginary.Randomize(2);
  double fastest = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < 5; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    form.Mult(real, realImage);
    form.Mult(imaginary, imaginaryImage);
    fastest = std::min(fastest, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::cout << fastest << '\n';
}
