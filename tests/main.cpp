#include <gtest/gtest.h>

#include "rarefy/parallel/runtime.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const rarefy::ParallelRuntime runtime;
  return RUN_ALL_TESTS();
}
