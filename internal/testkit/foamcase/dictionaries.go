package foamcase

import (
	"fmt"
	"path"
	"strings"

	"github.com/shapeopt/shapeopt/internal/fileio/foam"
)

// Files returns the texts of the case's files by their names. Its one objective, loss, is the flux of total pressure that is lost.
func (d Duct) Files() map[string]string {
	moving, model, adjointModel := "inner outer", "simulationType laminar;\n", "adjointLaminar"
	if d.Sides == Half {
		moving += " top"
	}
	fields, turbulence := laminarFields, [3]string{}
	if d.Turbulent {
		model, adjointModel = "simulationType RAS;\nRAS { RASModel SpalartAllmaras; turbulence on; }\n", "adjointSpalartAllmaras"
		fields, turbulence = append(turbulentFields(3/d.Reynolds), fields...), [3]string{turbulentDivSchemes, wallDistance, turbulentSolvers}
	}
	files := MeshFiles(d.Mesh())
	for name, text := range map[string]string{
		"system/controlDict":            controlDict,
		"system/fvSchemes":              fmt.Sprintf(fvSchemes, turbulence[0], turbulence[1]),
		"system/fvSolution":             fmt.Sprintf(fvSolution, turbulence[2]),
		"system/optimisationDict":       fmt.Sprintf(optimisationDict, moving),
		"constant/transportProperties":  fmt.Sprintf("transportModel Newtonian;\nnu %v;\n", 1/d.Reynolds),
		"constant/turbulenceProperties": model,
		"constant/adjointRASProperties": fmt.Sprintf("adjointRASModel %s;\nadjointTurbulence on;\n", adjointModel),
	} {
		files[name] = foam.Header("dictionary", path.Base(name)) + text
	}
	for _, f := range fields {
		files["0/"+f.name] = f.text()
	}
	return files
}

// field has a uniform value, and a type of boundary condition for each kind of patch.
type field struct {
	name, dimensions, value string
	inlet, outlet, wall     string
}

var laminarFields = []field{
	{"U", "0 1 -1", "(1 0 0)", "fixedValue", "zeroGradient", "fixedValue"},
	{"p", "0 2 -2", "0", "zeroGradient", "fixedValue", "zeroGradient"},
	{"Ua", "0 1 -1", "(0 0 0)", "adjointInletVelocity", "adjointOutletVelocity", "adjointWallVelocity"},
	{"pa", "0 2 -2", "0", "zeroGradient", "adjointOutletPressure", "zeroGradient"},
}

func turbulentFields(viscosity float64) []field {
	return []field{
		{"nuTilda", "0 2 -1", fmt.Sprint(viscosity), "fixedValue", "zeroGradient", "fixedValue"},
		{"nut", "0 2 -1", "0", "calculated", "calculated", "fixedValue"},
		{"nuaTilda", "0 0 -1", "0", "adjointInletNuaTilda", "adjointOutletNuaTilda", "fixedValue"},
	}
}

func (f field) text() string {
	class, zero := "volScalarField", "0"
	if strings.HasPrefix(f.value, "(") {
		class, zero = "volVectorField", "(0 0 0)"
	}
	condition := func(kind, value string) string {
		if kind == "zeroGradient" {
			return "{ type zeroGradient; }"
		}
		return fmt.Sprintf("{ type %s; value uniform %s; }", kind, value)
	}
	return foam.Header(class, f.name) + fmt.Sprintf(`dimensions [%s 0 0 0 0];
internalField uniform %s;

boundaryField
{
    inlet  %s
    outlet %s
    wall   %s
    #includeEtc "caseDicts/setConstraintTypes"
}
`, f.dimensions, f.value, condition(f.inlet, f.value), condition(f.outlet, f.value), condition(f.wall, zero))
}

const controlDict = `application adjointOptimisationFoam;
startFrom latestTime;
stopAt endTime;
endTime 4000;
deltaT 1;
writeControl timeStep;
writeInterval 4000;
`

const fvSchemes = `ddtSchemes { default steadyState; }
gradSchemes { default Gauss linear; }
divSchemes
{
    default Gauss linear;
    "div\(phi.*,U.*\)" bounded Gauss linearUpwind default;
    "div\(-phi.*,Ua.*\)" bounded Gauss linearUpwind default;
%s}
laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; }
snGradSchemes { default corrected; }
%s`

const turbulentDivSchemes = `    "div\(-?phi.*,nua?Tilda.*\)" bounded Gauss upwind;
    "div\(-yPhi,da.*\)" Gauss upwind;
`

const wallDistance = "wallDist { method meshWave; }\n"

const fvSolution = `solvers
{
    "p.*" { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0.05; }
    "U.*" { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0.1; }
    ma    { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0.05; }
%s}

SIMPLE { nNonOrthogonalCorrectors 0; }

relaxationFactors
{
    equations { ".*" 0.85; "nu.*" 0.5; }
}
`

const turbulentSolvers = `    "(nua?Tilda|da).*" { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0.1; }
`

const optimisationDict = `optimisationManager singleRun;

controls
{
    consistent true;
    nIters 2000;
    residualControl { "(p|U).*" 1e-7; }
}

primalSolvers
{
    flow
    {
        type incompressible;
        solver simple;
        solutionControls { $controls; }
    }
}

adjointManagers
{
    manager
    {
        primalSolver flow;
        adjointSolvers
        {
            adjoint
            {
                type incompressible;
                solver adjointSimple;
                objectives
                {
                    type incompressible;
                    objectiveNames
                    {
                        loss { type PtLosses; patches (inlet outlet); weight 1; }
                    }
                }
                ATCModel { ATCModel standard; }
                solutionControls { $controls; }
            }
        }
    }
}

optimisation
{
    designVariables
    {
        sensitivityType surfacePoints;
        patches (%s);
    }
}
`
