#include <gmock/gmock.h>
#include <petscsys.h>

#include "rarefy/core/error.hpp"
#include "rarefy/study/setup/memory.hpp"

namespace rarefy {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

// A mesh that shows this through the program would need over 200 GB.
TEST(Indices, ARankWithTooLargeAMatrixIsToldHowManyRanksWillDo) {
  if (sizeof(PetscInt) > 4) GTEST_SKIP() << "this PETSc has 64-bit indices";
  Case settings;
  settings.solver.mode = SolverMode::steady;
  EXPECT_THAT([&] { require_indices(8e7, 14'000'000, 3, settings); },
              ThrowsMessage<Error>(HasSubstr("at least 7 ranks")));
  EXPECT_NO_THROW(require_indices(8e7, 80'000'000 / 7, 3, settings));
  EXPECT_NO_THROW(require_indices(8e7, 14'000'000, 2, settings));
  settings.solver.mode = SolverMode::transient;
  EXPECT_NO_THROW(require_indices(8e7, 80'000'000, 3, settings));
}

}  // namespace
}  // namespace rarefy
