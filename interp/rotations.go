package interp

// rotationMethods are the registry's methods for quaternions.
var rotationMethods = []Method{
	slerpMethod,
	nlerpMethod,
	rotationCatmullRomMethod,
	rotationSplineMethod,
}

// motionMethods are the registry's methods for whole poses.
var motionMethods = []Method{}
