package fem

var (
	MassOperator             = (*Model).massOperator
	AddInertiaGradient       = (*Model).addInertiaGradient
	StressOperator           = (*Model).stressOperator
	StressStiffnessGradients = (*Model).stressStiffnessGradients
)
