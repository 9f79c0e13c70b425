#include "rarefy/io/checkpoint/checkpoint.hpp"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/generators.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

struct Setting {
  BoxSpec box{.cells = {4, 3, 1}, .style = {CellPattern::mixed, 0.3}};
  int points = 4;
  double rule_temperature = 1;
  double internal_dof = 0;
  Communicator ranks{};
};

Problem problem_of(const Setting& setting, std::size_t patches) {
  HalfRangeHermiteRule rule;
  rule.points = setting.points;
  rule.temperature = setting.rule_temperature;
  Problem problem;
  problem.gas.internal_dof = setting.internal_dof;
  problem.velocities = make_velocity_set(rule, setting.box.dimension);
  problem.boundaries.assign(patches, {.state = [](const Vec3&) { return GasState{}; }});
  return problem;
}

/// A flow whose every value tells its place in the whole mesh.
struct Sample {
  explicit Sample(const Setting& setting = {})
      : mesh(make_box(setting.box)),
        subdomain(distribute(&mesh, setting.ranks)),
        flow(subdomain, problem_of(setting, mesh.patches.size())) {}

  [[nodiscard]] std::vector<double> pattern(int cell) const {
    std::vector<double> values(flow.values_per_cell());
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] = 1 + std::sin(1.0 + subdomain.global_cells[cell] + 0.37 * k) / 3;
    }
    return values;
  }
  void fill() {
    for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
      flow.write_cell(cell, pattern(cell));
    }
    flow.set_stored_time_step(0.01);
  }
  [[nodiscard]] bool is_filled() const {
    std::vector<double> values(flow.values_per_cell());
    for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
      flow.read_cell(cell, values);
      if (values != pattern(cell)) return false;
    }
    return flow.stored_time_step() == 0.01;
  }

  Mesh mesh;
  Subdomain subdomain;
  Flow flow;
};

std::string contents_of(const fs::path& file) {
  std::ostringstream text;
  text << std::ifstream(file, std::ios::binary).rdbuf();
  return text.str();
}

template <class Call>
void expect_error(Failure failure, const std::string& cause, const Call& call) {
  try {
    call();
    ADD_FAILURE() << "no error for: " << cause;
  } catch (const Error& error) {
    EXPECT_EQ(error.failure(), failure);
    EXPECT_PRED_FORMAT2(testing::IsSubstring, cause, error.what());
  }
}

class Checkpoint : public testing::Test {
 protected:
  Checkpoint() {
    std::string name = fs::temp_directory_path() / ("rarefy 12:30 " + std::to_string(getpid()));
    world.broadcast(name);
    folder = name;
    file = folder / "checkpoint.h5";
    on_root([&] { fs::create_directories(folder); });
  }
  ~Checkpoint() override {
    on_root([&] { fs::remove_all(folder); });
  }

  void on_root(const std::function<void()>& work) const {
    MPI_Barrier(world.handle());
    world.together([&] {
      if (world.is_root()) work();
    });
  }
  void save(const Setting& setting = {}) const {
    Sample sample(setting);
    sample.fill();
    write_checkpoint(file, sample.flow, record, scales);
  }
  void expect_restored(Sample& sample) const {
    const RunRecord read = read_checkpoint(file, sample.flow, scales);
    EXPECT_TRUE(sample.is_filled());
    EXPECT_EQ(read.mode, record.mode);
    EXPECT_EQ(read.iterations, record.iterations);
    EXPECT_EQ((std::array{read.time, read.residual, read.initial_mass, read.solve_seconds}),
              (std::array{0.1, 1e-3, 1.5, 7.0}));
    EXPECT_EQ(read.history, sample.subdomain.communicator.is_root() ? record.history : "");
  }
  void expect_restored(const Setting& setting = {}) const {
    Sample sample(setting);
    expect_restored(sample);
  }
  void expect_refused(const std::string& cause, const Setting& setting = {}) const {
    Sample sample(setting);
    expect_error(Failure::bad_input, cause, [&] { read_checkpoint(file, sample.flow, scales); });
  }
  void expect_no_other_file() const {
    on_root([&] {
      for (const auto& entry : fs::directory_iterator(folder)) EXPECT_EQ(entry.path(), file);
    });
  }

  Communicator world;
  Communicator alone{MPI_COMM_SELF};
  fs::path folder;
  fs::path file;
  RunRecord record{SolverMode::transient, 5'000'000'000, 0.1, 1e-3, 1.5, 7, "step\n1\n2\n"};
  ReferenceScales scales{2, 300, 400};
};

TEST_F(Checkpoint, RestoresEveryBitOnAnyCountOfRanks) {
  const BoxSpec several_blocks{.cells = {60, 60, 1}};
  const BoxSpec fewer_cells_than_ranks{.dimension = 3, .cells = {2, 1, 1}};
  for (const BoxSpec& box : {several_blocks, fewer_cells_than_ranks}) {
    const Setting on_all{.box = box, .points = 14};
    const Setting on_one{.box = box, .points = 14, .ranks = alone};
    save(on_all);
    expect_restored(on_all);
    expect_restored(on_one);
    record.history.clear();
    on_root([&] { save(on_one); });
    expect_restored(on_all);
  }
  expect_no_other_file();
}

TEST_F(Checkpoint, GivesItsFieldsInOtherUnits) {
  Sample sample;
  sample.fill();
  write_checkpoint(file, sample.flow, record, scales);
  const std::vector<GasState> states = read_checkpoint_states(file, sample.subdomain, {1, 75, 800});
  const std::vector<CellFields> fields = sample.flow.cell_fields();
  ASSERT_EQ(states.size(), fields.size());
  for (std::size_t cell = 0; cell < states.size(); ++cell) {
    EXPECT_EQ(states[cell].density, 2 * fields[cell].state.density);
    EXPECT_EQ(states[cell].temperature, 4 * fields[cell].state.temperature);
    EXPECT_EQ(states[cell].velocity, fields[cell].state.velocity / 2);
  }
}

TEST_F(Checkpoint, OfAnotherCaseIsRefusedWithTheDifference) {
  expect_refused("No such file");
  save();
  expect_refused("another mesh: it has 18 cells in 2D, and this mesh has 1", {.box = {}});
  expect_refused("another mesh: its cell",
                 {.box = {.cells = {4, 3, 1}, .style = {CellPattern::mixed, 0.3001}}});
  expect_refused("another velocity set: it has 16 velocities, and this case has 36", {.points = 6});
  expect_refused("another velocity set: its node 0", {.rule_temperature = 1.001});
  scales.temperature = 301;
  expect_refused("another reference state");
  save({.box = {.dimension = 3}});
  expect_refused("another gas", {.box = {.dimension = 3}, .internal_dof = 2});
}

TEST_F(Checkpoint, CutShortIsRefused) {
  save();
  for (const std::uintmax_t size :
       {fs::file_size(file) - 1, std::uintmax_t{100}, std::uintmax_t{0}}) {
    on_root([&] { fs::resize_file(file, size); });
    expect_refused("is corrupt");
  }
}

TEST_F(Checkpoint, WithAFlippedBitIsRefusedOrUnharmed) {
  save();
  const std::string good = contents_of(file);
  Sample sample;
  const std::size_t stride = world.size() == 1 ? 23 : 701;
  std::size_t refused = 0;
  for (std::size_t position = 0; position < good.size(); position += stride) {
    std::string bad = good;
    bad[position] = static_cast<char>(bad[position] ^ (1 << position % 8));
    on_root([&] { std::fstream(file, std::ios::in | std::ios::out | std::ios::binary) << bad; });
    try {
      expect_restored(sample);
      read_checkpoint_states(file, sample.subdomain, scales);
    } catch (const Error& error) {
      EXPECT_PRED_FORMAT2(testing::IsSubstring, "is corrupt", error.what()) << position;
      ++refused;
    }
  }
  // The rest is padding.
  EXPECT_GT(refused * stride, good.size() / 2);
}

TEST_F(Checkpoint, SurvivesAFailureToWriteTheNext) {
  save();
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{4096, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  // The root fails while it lays the file out, and the others while they write their blocks.
  for (const bool root_fails : {true, world.size() == 1}) {
    Sample sample({.box = {.cells = {60, 60, 1}}, .points = 14});
    sample.fill();
    if (world.is_root() == root_fails) setrlimit(RLIMIT_FSIZE, &small);
    expect_error(Failure::system, "cannot write",
                 [&] { write_checkpoint(file, sample.flow, {}, scales); });
    setrlimit(RLIMIT_FSIZE, &usual);
    expect_restored();
    expect_no_other_file();
  }
  std::signal(SIGXFSZ, handler);
}

}  // namespace
}  // namespace rarefy
