rarefy_test_suite(mesh LIBRARIES rarefy::io)
