#include "rarefy/io/results/mesh_spool.hpp"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

/// Calls `visit` on each array that grows with the cell count, until one call returns false.
template <class Visitor>
bool all_arrays(Mesh& mesh, const Visitor& visit) {
  const auto ragged = [&visit](auto& rows) { return visit(rows.offsets) && visit(rows.values); };
  return visit(mesh.cells) && visit(mesh.faces) && visit(mesh.points) && visit(mesh.shapes) &&
         ragged(mesh.cell_faces) && ragged(mesh.cell_points) && ragged(mesh.face_points);
}

std::FILE* open_nameless_file() {
  std::error_code error;
  std::string name = std::filesystem::temp_directory_path(error) / "rarefy-XXXXXX";
  const int descriptor = error ? -1 : mkstemp(name.data());
  if (descriptor < 0) return nullptr;
  unlink(name.c_str());
  return fdopen(descriptor, "w+b");
}

}  // namespace

MeshSpool::MeshSpool(Mesh mesh) : rest_(std::move(mesh)), file_(open_nameless_file()) {
  const auto write = [this](const auto& array) {
    const std::size_t size = array.size();
    return std::fwrite(&size, sizeof size, 1, file_.get()) == 1 &&
           std::fwrite(array.data(), sizeof array[0], size, file_.get()) == size;
  };
  if (!file_ || !all_arrays(rest_, write) || std::fflush(file_.get()) != 0) {
    file_.reset();
    return;
  }
  all_arrays(rest_, [](auto& array) {
    array.clear();
    array.shrink_to_fit();
    return true;
  });
}

Mesh MeshSpool::load() const {
  Mesh mesh = rest_;
  if (!file_) return mesh;
  const auto read = [this](auto& array) {
    std::size_t size = 0;
    if (std::fread(&size, sizeof size, 1, file_.get()) != 1) return false;
    array.resize(size);
    return std::fread(array.data(), sizeof array[0], size, file_.get()) == size;
  };
  if (std::fseek(file_.get(), 0, SEEK_SET) != 0 || !all_arrays(mesh, read)) {
    throw_system_failure(
        "cannot read the mesh back from the temporary folder. Set TMPDIR to a "
        "sound disk, and run again with --resume.");
  }
  return mesh;
}

}  // namespace rarefy
