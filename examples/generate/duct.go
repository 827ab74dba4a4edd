package main

import "github.com/shapeopt/shapeopt/internal/testkit/foamcase"

// duct is a laminar flow around a tight bend, in two dimensions.
var duct = foamcase.Duct{Along: 96, Across: 24, Reynolds: 100, Grading: 1}
