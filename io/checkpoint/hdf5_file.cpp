#include "rarefy/io/checkpoint/hdf5_file.hpp"

#include <algorithm>
#include <cstdlib>

namespace rarefy::hdf5 {
namespace {

[[noreturn]] void throw_last_error() {
  std::string cause = "HDF5 gave no cause";
  const H5E_walk2_t keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  std::ranges::replace(cause, '\n', ' ');
  throw Failure(cause);
}

template <class Status>
Status check(Status status) {
  if (status < 0) throw_last_error();
  return status;
}

Handle access_properties() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Handle properties(H5Pcreate(H5P_FILE_ACCESS));
  // The 1.8 format is the oldest with checksums on its metadata.
  check(H5Pset_libver_bounds(properties, H5F_LIBVER_V18, H5F_LIBVER_V18));
  // Many cluster file systems have no locks, and a file is never written under its final name.
  check(H5Pset_file_locking(properties, false, true));
  return properties;
}

Handle table_space(hsize_t rows, hsize_t columns) {
  const std::array<hsize_t, 2> shape{rows, columns};
  return Handle(H5Screate_simple(2, shape.data(), nullptr));
}

Handle text_type(std::size_t length) {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, length + 1));
  return type;
}

void write_scalar(hid_t file, const char* name, hid_t type, const void* value) {
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, value));
}

void read_scalar(hid_t file, const char* name, hid_t type, void* value) {
  const Handle attribute(H5Aopen(file, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    throw Failure(std::string(name) + " is not a single value");
  }
  check(H5Aread(attribute, type, value));
}

}  // namespace

Handle::Handle(hid_t id) : id_(check(id)) {}

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Handle::close() {
  check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)));
}

std::array<hsize_t, 2> Table::shape() const {
  const Handle space(H5Dget_space(dataset_));
  if (H5Sget_simple_extent_ndims(space) != 2) throw Failure("a table is not two-dimensional");
  std::array<hsize_t, 2> shape{};
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return shape;
}

Handle Table::select(std::span<const int> rows) const {
  const hsize_t columns = shape()[1];
  Handle space(H5Dget_space(dataset_));
  check(H5Sselect_none(space));
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
    end = first + 1;
    while (end < rows.size() && rows[end] == rows[end - 1] + 1) ++end;
    const std::array<hsize_t, 2> start{static_cast<hsize_t>(rows[first]), 0};
    const std::array<hsize_t, 2> count{end - first, columns};
    check(H5Sselect_hyperslab(space, H5S_SELECT_OR, start.data(), nullptr, count.data(), nullptr));
  }
  return space;
}

Handle Table::memory_space(std::span<const int> rows) const {
  return table_space(rows.size(), shape()[1]);
}

void Table::write(std::span<const int> rows, hid_t type, const void* values) const {
  check(H5Dwrite(dataset_, type, memory_space(rows), select(rows), H5P_DEFAULT, values));
}

void Table::read(std::span<const int> rows, hid_t type, void* values) const {
  check(H5Dread(dataset_, type, memory_space(rows), select(rows), H5P_DEFAULT, values));
}

void Table::write_whole(hid_t type, const void* values) const {
  check(H5Dwrite(dataset_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

void Table::read_whole(hid_t type, void* values) const {
  check(H5Dread(dataset_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

File File::create(const std::filesystem::path& path) {
  return File(Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access_properties())));
}

File File::open_to_read(const std::filesystem::path& path) {
  return File(Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access_properties())));
}

File File::open_to_write(const std::filesystem::path& path, const Communicator& communicator) {
  // HDF5 needs no shared file pointers. Open MPI's other ways to keep them put a file for each
  // rank beside this one, which outlives a killed run, and they overflow on a long path.
  setenv("OMPI_MCA_sharedfp", "sm", 0);
  const Handle properties = access_properties();
  check(H5Pset_fapl_mpio(properties, communicator.handle(), MPI_INFO_NULL));
  return File(Handle(H5Fopen(path.c_str(), H5F_ACC_RDWR, properties)));
}

bool File::has_attribute(const char* name) const {
  return check(H5Aexists(file_, name)) > 0;
}

void File::write_attribute(const char* name, double value) const {
  write_scalar(file_, name, H5T_NATIVE_DOUBLE, &value);
}

void File::write_attribute(const char* name, std::int64_t value) const {
  write_scalar(file_, name, H5T_NATIVE_INT64, &value);
}

void File::write_attribute(const char* name, const std::string& value) const {
  write_scalar(file_, name, text_type(value.size()), value.c_str());
}

void File::read_attribute(const char* name, double& value) const {
  read_scalar(file_, name, H5T_NATIVE_DOUBLE, &value);
}

void File::read_attribute(const char* name, std::int64_t& value) const {
  read_scalar(file_, name, H5T_NATIVE_INT64, &value);
}

void File::read_attribute(const char* name, std::string& value) const {
  std::array<char, 256> text{};
  read_scalar(file_, name, text_type(text.size() - 1), text.data());
  value = text.data();
}

void File::reserve_table(const std::string& name, hid_t type, hsize_t rows, hsize_t columns) const {
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  Handle(H5Dcreate2(file_, name.c_str(), type, table_space(rows, columns), H5P_DEFAULT, properties,
                    H5P_DEFAULT))
      .close();
}

Table File::table(const std::string& name) const {
  return Table(Handle(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
}

}  // namespace rarefy::hdf5
