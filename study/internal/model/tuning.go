package model

import "math"

// These are the model's constants that were chosen by the results of bench/yardstick.

// The control mesh, and the Width of the features that move freely.
const (
	// The first Width is this share of the extent of what may move. A solid starts
	// narrower, since it gains by the cross-sections of its members.
	widestShare, widestSolidShare = 0.25, 0.0375
	// It also starts within this multiple of its volume per area, however long its members are.
	widestSection = 1.3
	// The finest Width is the larger of these shares of the filter radius and of an edge.
	finestOfRadius, finestOfEdge = 0.2, 0.6
	// A plain surface gains little from more controls than the most. A solid has as many as its Width calls for.
	fewestControls, mostControls = 300, 1000
	// A solid with fewer corners than this moves them all, as only controls are faired.
	mostSolidCorners = 2500
)

// The metric. Its stiffnesses are in typical pressures of the objective per Radius.
const (
	firstStiffness, leastStiffness = 0.3, 0.01
	// No box holds a control that slides along the surface, and the noise of the mesh would drive it far.
	slidingStiffness = 0.3
	// slidingArea is the share of its node's area that such a control counts for.
	slidingArea = 0.15
	// A solid resists bending more, as its stresses follow every ripple.
	bendingStiffness, solidBendingStiffness = 0.1, 1.0
	// These weigh the swelling and the tilt of a triangle against its shear, the straying of a mid-side node, and asymmetry.
	swellingWeight, tiltWeight, centringWeight, asymmetryWeight = 0.3, 0.3, 20, 100
)

// A step mends these shares of the shear of the triangles, of the asymmetry, and of the excess of a safeguard.
const unshearing, symmetrizing, pullBack = 0.3, 0.5, 0.3

// A block gives up these shares of a step's gain to stay off its limits. Those at many nodes keep
// well off, which keeps the surface smooth where it comes to rest on them.
const globalShare, costlyShare, safeguardShare, localShare, boxShare = 0.01, 0.03, 0.03, 0.2, 0.03

// The curvature of a costly block.
const (
	// It starts at these multiples of that of c ∝ 1/thickness; a beam goes with a higher power.
	firstCurvature, firstSolidCurvature = 0.8, 1.6
	// That of a constraint is set above what was found, since a refusal costs a solver run.
	curvatureSafety = 1.3
	// One solver run may raise and lower it by these factors at most.
	curvatureRise, curvatureFall = 3, 0.5
	// All nodes have an even share of it, and none more than the most, in typical ones.
	evenCurvature, mostCurvature = 0.3, 30
)

// A stress stays off its limit by a multiple of its doubt, less a share of the limit that
// is always tolerated and up to the most. A step draws it back by doubtPull at most.
const doubtFactor, toleratedDoubt, mostDoubt, doubtPull = 2, 0.02, 0.5, 0.1

// The safeguards.
const (
	degree = math.Pi / 180
	// A hinge that is no crease may bend so far into a valley, and on a solid into a ridge. It may
	// bend coarseBend times as far on a control mesh, whose angle the surface shares among several.
	steepestValley, steepestRidge, coarseBend = 25 * degree, 35 * degree, 1.6
	// A valley has this radius at least, in smallest features. A hole or fillet that was there may tighten by the factor.
	valleyRadius, tightening = 2, 3
	// A crease gets no sharper than these. On a solid a long one gets no blunter than the last.
	sharpestCrease, sharpestSolidCrease, bluntestCrease = 110 * degree, 100 * degree, 50 * degree
	// flatAngle is that under which an edge that was sharp joins its faces.
	flatAngle = 20 * degree
	// These qualities are a little above those at which a trial is refused.
	leastQuality, leastElementQuality = 0.3, 0.22
	// A wall that starts near the smallest feature, or under it, keeps this share of its thickness.
	keptThickness = 0.5
	// Under the whole load of a step, a safeguard gives way by this share of what the step can change.
	safeguardSoftness = 0.3
	// A mesh is worn, or an obstacle, once its safeguards bear the first share of the load, and worn out at the second.
	notableLoad, spoilingLoad = 0.1, 0.4
)

// Rows of a global block lie apart by these multiples of the finest Width: those that
// were active, those near their limit at the base, and those that a trial asks for.
const activeApart, nearApart, trialApart = 0.5, 2, 1.2

// mostNewRows bounds those that a global block gets at once, each of which costs a substitution.
const mostNewRows = 24
