rarefy_test_suite(checkpoint LIBRARIES rarefy::io RANKS 1 3)
