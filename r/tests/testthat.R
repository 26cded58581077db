library(testthat)
library(zbound)

test_check("zbound")
