package main

import "github.com/shapeopt/shapeopt/internal/testkit/wing"

var airfoil = wing.Wing{Around: 128, Outward: 32, First: 0.006}
