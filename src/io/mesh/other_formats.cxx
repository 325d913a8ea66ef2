#include "io/mesh/other_formats.hpp"

#include "io/file.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <filesystem>

namespace shifttg::io
{
namespace
{

/// DMPlex has more readers, but with complex scalars they refuse most files.
std::string workingFormats()
{
  std::string formats = "Gmsh's .msh (2.2, 4.0 and 4.1)";
#ifdef PETSC_HAVE_EXODUSII
  formats += ", Exodus's .exo";
#endif
#ifdef PETSC_HAVE_CGNS
  formats += ", .cgns";
#endif
#ifdef PETSC_HAVE_HDF5
  formats += " and the .h5 that DMView() writes with complex scalars";
#endif
  return formats;
}

std::string shellWord(const std::string &word)
{
  const auto plain = [](unsigned char c) { return std::isalnum(c) || contains("_./+-", std::string(1, static_cast<char>(c))); };
  if (std::all_of(word.begin(), word.end(), plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

/// The ending is added and not replaced, so that the command overwrites no other mesh.
std::string convertedName(const std::string &path) { return shellWord(path + ".msh"); }

std::string byGmsh(const std::string &path, const char *action)
{
  return text("gmsh ", shellWord(path), " ", action, " -o ", convertedName(path));
}

/// Not every package of meshio has its program. Its writer of version 4.1 refuses most meshes with two kinds of element.
std::string byMeshio(const std::string &path)
{
  return text(R"(python3 -c 'import meshio, sys; meshio.read(sys.argv[1]).write(sys.argv[2], "gmsh22")' )", shellWord(path), " ",
              convertedName(path));
}

} // namespace

std::string conversionAdvice(const ByteSource &source, const std::string &refusal)
{
  const std::string &path = source.name;
  const std::string ending = extensionOf(path), start(trimmed(source.bytesAt(0, 64)));
  const auto endsIn = [&](std::string_view endings) { return !ending.empty() && contains(text(endings, " "), ending + " "); };
  const auto advice = [&](const std::string &cause, const std::string &command, const char *condition = "Convert it with") {
    return text("cannot read the mesh ", path, ": ", cause, ". The formats that work are ", workingFormats(), ". ", condition,
                ": ", command);
  };
  const std::string cause = contains(refusal, "unrecognized extension") ? "this PETSc has no reader for its format" : refusal;
  const std::string index = std::filesystem::path(path).replace_extension(".xdmf");
  std::error_code ignored;

  if (startsWith(start, "$NOD")) return advice("it is in version 1 of Gmsh's format", byGmsh(path, "-0"));
  if (ending == ".msh" && startsWith(start, "("))
    return advice("it is in ANSYS's format, which meshio writes to a .msh unless it is told \"gmsh22\"", byMeshio(path));
  if (ending == ".msh") return text(path, " is no Gmsh mesh: it does not begin with $MeshFormat");
  if (ending == ".h5" && std::filesystem::exists(index, ignored))
    return advice("it only holds the arrays of " + index, byMeshio(index));
  if (endsIn(".geo .geo_unrolled .brep .step .stp .iges .igs"))
    return advice("it is a geometry, which has yet to be meshed", byGmsh(path, "-3"));
  if (endsIn(".stl .obj .off .ply"))
    return advice(cause, byMeshio(path), "It holds only a surface; if that is flat, convert it with");
  // Gmsh keeps the groups of these, or is alone in reading them. Of CGNS and Nastran, each program reads one dialect.
  const auto mentions = [&](const char *words) { return contains(source.bytesAt(0, 1 << 16), words); };
  if (endsIn(".unv .mesh .p3d .diff") || (endsIn(".cgns") && mentions("CGNSLibraryVersion")) ||
      (endsIn(".bdf .nas") && !mentions("BEGIN BULK")))
    return advice(cause, byGmsh(path, "-0"));
  if (endsIn(".xdmf .xmf .inp .vtk .vtu .e .exo .ex2 .xml .med .cgns .bdf .nas .meshb .fem .vol .su2 .ugrid .node .ele .h5m "
             ".avs .dat .tec .mdpa .f3grid"))
    return advice(cause, byMeshio(path));
  return advice(cause, byMeshio(path), "If meshio reads its format, give it the ending that meshio expects, and convert it with");
}

} // namespace shifttg::io
