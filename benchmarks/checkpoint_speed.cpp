// Times a checkpoint of 1 GB against a plain file of that size, which one process moves in order.
//
//   [mpirun -np N] checkpoint_speed FOLDER

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <system_error>

#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/mesh/generators.hpp"
#include "rarefy/parallel/runtime.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

constexpr int repeats = 7;

template <class Result>
Result checked(Result result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

std::vector<char> buffer(std::size_t{4} << 20, 'x');

void write_plain(const fs::path& file, std::uintmax_t bytes) {
  const int descriptor = checked(creat(file.c_str(), 0600));
  while (bytes > 0) {
    bytes -= checked(write(descriptor, buffer.data(), std::min(bytes, buffer.size())));
  }
  checked(fsync(descriptor));
  close(descriptor);
}

void read_plain(const fs::path& file) {
  const int descriptor = checked(open(file.c_str(), O_RDONLY));
  while (checked(read(descriptor, buffer.data(), buffer.size())) > 0) {
  }
  close(descriptor);
}

void drop_from_cache(const fs::path& file) {
  const int descriptor = checked(open(file.c_str(), O_RDONLY));
  posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
  close(descriptor);
}

double seconds_for(const std::function<void()>& work) {
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  work();
  return Communicator().max(MPI_Wtime() - start);
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

void measure(const fs::path& folder) {
  const Communicator world;
  const Mesh mesh = make_box({.cells = {250, 250, 1}});
  const Subdomain subdomain = distribute(&mesh, world);
  HalfRangeHermiteRule rule;
  rule.points = 32;
  Problem problem;
  problem.velocities = make_velocity_set(rule, 2);
  const StateField at_rest = [](const Vec3&) { return GasState{}; };
  problem.boundaries.assign(mesh.patches.size(), {.state = at_rest});
  Flow flow(subdomain, problem);
  flow.initialise(at_rest);

  const fs::path checkpoint = folder / "speed-test.h5";
  const fs::path plain = folder / "speed-test.plain";
  std::map<std::string, std::array<std::vector<double>, 2>> seconds;
  const auto time = [&](const char* name, const auto& ours, const auto& theirs) {
    seconds[name][0].push_back(seconds_for(ours));
    seconds[name][1].push_back(seconds_for([&] {
      if (world.is_root()) theirs();
    }));
  };
  double gigabytes = 0;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    time(
        "write and flush", [&] { write_checkpoint(checkpoint, flow, {}, {}); },
        [&] { write_plain(plain, fs::file_size(checkpoint)); });
    for (const fs::path& file : {checkpoint, plain}) drop_from_cache(file);
    for (const char* name : {"read from the disk", "read from the cache"}) {
      time(
          name, [&] { read_checkpoint(checkpoint, flow, {}); }, [&] { read_plain(plain); });
    }
    if (!world.is_root()) continue;
    gigabytes = static_cast<double>(fs::file_size(checkpoint)) / 1e9;
    for (const fs::path& file : {checkpoint, plain}) fs::remove(file);
  }
  if (!world.is_root()) return;
  fmt::print("{:.2f} GB on {} ranks, median of {}\n", gigabytes, world.size(), repeats);
  for (const auto& [name, times] : seconds) {
    fmt::print("{:<20} checkpoint {:.2f} s, plain file {:.2f} s: {:.2f} of its speed\n", name,
               median(times[0]), median(times[1]), median(times[1]) / median(times[0]));
  }
}

}  // namespace
}  // namespace rarefy

int main(int count, char** values) {
  if (count != 2) {
    fmt::print(stderr, "Usage: checkpoint_speed FOLDER\n");
    return 2;
  }
  const rarefy::ParallelRuntime runtime;
  rarefy::measure(values[1]);
}
