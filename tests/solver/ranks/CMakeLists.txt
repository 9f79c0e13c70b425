rarefy_test_suite(solver_ranks LIBRARIES solver_test_support RANKS 2 3 4)
