package joint

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/shapeopt/shapeopt/internal/geom/vec"
)

func randomVec(random *rand.Rand, size float64) r3.Vec {
	return r3.Scale(size, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
}

// warped returns a curved patch whose points sit on arms, and the positions of their nodes.
func warped(random *rand.Rand, count int) (f Patch, nodes []r3.Vec) {
	places := square
	if count%3 == 0 && count < 9 {
		places = triangle
	}
	for k, at := range places[:count] {
		p := Point{int32(k), r3.Add(r3.Vec{X: at[0], Y: at[1]}, randomVec(random, 0.02)), randomVec(random, 0.1)}
		f.Points, nodes = append(f.Points, p), append(nodes, r3.Sub(p.At, p.Arm))
	}
	return f, nodes
}

func TestTheNearestPlaceBeatsAllSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 100 {
		f, _ := warped(random, []int{3, 4, 6, 8, 9}[trial%5])
		p := r3.Vec{X: 2.4*random.Float64() - 1.2, Y: 2.4*random.Float64() - 1.2, Z: 0.05}
		distance := func(at place) float64 { return vec.Distance(p, r3.Add(f.Points[0].At, f.offset(at))) }
		least := distance(f.nearest(p))
		for range 200 {
			at := place{2*random.Float64() - 1, 2*random.Float64() - 1}
			if inside := len(f.corners()) == 4 || min(at[0], at[1], 1-at[0]-at[1]) >= 0; inside && distance(at) < least-1e-6 {
				t.Fatalf("%d points: %v lies at %g from the patch, and %g was found", len(f.Points), p, distance(at), least)
			}
		}
	}
}

func TestRigidMotionsMeetEveryJoint(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, count := range []int{3, 4, 6, 8, 9} {
		f, nodes := warped(random, count)
		slave, ref := int32(count), Point{Node: int32(count + 1), At: randomVec(random, 3)}
		nodes = append(nodes, r3.Vec{X: 0.3, Y: 0.3, Z: 0.1}, ref.At)
		var links []Link
		for _, side := range []float64{-0.1, 0.1} {
			foot, found := NewMaster([]Patch{f}).Find(r3.Add(nodes[slave], r3.Vec{X: side}), 0.3, 0.01)
			if !found {
				t.Fatalf("%d points: no foot", count)
			}
			links = append(links, Link{Point{slave, foot.At, r3.Sub(foot.At, nodes[slave])}, foot})
		}
		fit, err := Spread([]Patch{f}).Fit(ref)
		body := Body{Centre: ref, Spin: ref.Node, First: Turn}
		equations := append(Tie(links, Axes[:]), append(fit[:], body.Carry(f.Points[0], randomVec(random, 1)), body.Rotate(0, randomVec(random, 1)))...)
		if err != nil || len(equations) != 5+6+2 {
			t.Fatalf("%d points: %d equations, %v", count, len(equations), err)
		}
		shift, turn := randomVec(random, 1), randomVec(random, 1)
		for k, equation := range equations {
			sum := 0.0
			for _, term := range equation.Merged() {
				sum += term.Factor * vec.Flat([]r3.Vec{r3.Add(shift, r3.Cross(turn, nodes[term.Node])), turn})[term.Axis]
			}
			if !(math.Abs(sum) < 1e-10) || len(equation) < 2 {
				t.Errorf("%d points: equation %d has %d terms, and is off by %g", count, k, len(equation), sum)
			}
		}
	}
}
