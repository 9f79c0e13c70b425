#pragma once

#include <cstdio>
#include <memory>

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Keeps the whole mesh out of memory, in a nameless temporary file, until a field file needs it.
/// Where no such file can be written, the mesh stays in memory.
class MeshSpool {
 public:
  MeshSpool() = default;
  explicit MeshSpool(Mesh mesh);

  [[nodiscard]] Mesh load() const;

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  Mesh rest_;  ///< What is not in the file.
  std::unique_ptr<std::FILE, Closer> file_;
};

}  // namespace rarefy
