rarefy_test_suite(case LIBRARIES rarefy::io RANKS 1 3)
