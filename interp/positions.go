package interp

// positionMethods are the registry's methods for independent columns.
var positionMethods = []Method{
	stepMethod,
	linearMethod,
	cubicSplineMethod,
}
