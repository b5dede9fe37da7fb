package kernels

func vectorLevels() []*level { return nil }
