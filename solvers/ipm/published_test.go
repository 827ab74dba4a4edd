package ipm_test

import (
	"testing"

	"github.com/shapeopt/shapeopt/internal/testkit/methodtest"
	"github.com/shapeopt/shapeopt/solvers/ipm"
)

func TestHockSchittkowski(t *testing.T) { methodtest.SolvesHockSchittkowski(t, ipm.Method{}) }
func TestTraps(t *testing.T)            { methodtest.NeverClaimsFalsely(t, ipm.Method{}) }
