rarefy_test_suite(quadrature LIBRARIES rarefy::quadrature)
