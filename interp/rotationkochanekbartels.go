package interp

import (
	"slices"
)

var rotationKochanekBartelsMethod = Method{
	Name: "kochanek-bartels", Space: Rotation, Continuity: 1,
	Summary:  kochanekBartelsMethod.Summary,
	Citation: kochanekBartelsMethod.Citation + "; " + geier,
	Options:  slices.Concat(tcbOptions, []Option{alphaOption, closedOption}),
	PerKey:   tcbPerKey,
	configure: func(s settings) (fitFunc, error) {
		triples, err := parseTCB(s)
		if err != nil {
			return nil, err
		}
		space, err := parseSpacing(s)
		if err != nil {
			return nil, err
		}
		return func(t *track) (shape, error) {
			triple, err := triples.forTrack(t)
			if err != nil {
				return nil, err
			}
			return space.fit(t, func(s *spacedTurns) shape { return &casteljau{s.handles(triple).place()} }), nil
		}, nil
	},
}
