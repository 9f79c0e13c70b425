rarefy_test_suite(partition LIBRARIES rarefy::mesh RANKS 1 2 3 4)
