package schemes

import (
	"streamsim/model"
	"streamsim/sim"
)

// Family is the way in which a scheme shares streams. A state machine declares its family by a
// method Family() Family, so the declaration goes wherever the machine does, under any name and
// with any formula. Commands go by the family, and not by a scheme's name.
type Family string

// The families. A machine that declares none gets no shortcut that rests on one.
const (
	// FamilyUnicast shares nothing, so its load is known for any viewers.
	FamilyUnicast Family = "unicast"
	// FamilyBatching and FamilyPatching share one full stream among the requests of a window.
	FamilyBatching Family = "batching"
	FamilyPatching Family = "patching"
	// FamilyBatchPatching has slots as long as the prefix, so a longer one can cost more.
	FamilyBatchPatching Family = "batch patching"
	// FamilyMerging sends only multicasts whose extents do not depend on the prefix. It needs
	// a warm-up, and one p_j table gives its cost at every prefix.
	FamilyMerging Family = "merging"
)

func (*unicast) Family() Family { return FamilyUnicast }
func (*sbatch) Family() Family  { return FamilyBatching }
func (*upatch) Family() Family  { return FamilyPatching }
func (*mpatch) Family() Family  { return FamilyPatching }
func (*mmpatch) Family() Family { return FamilyPatching }
func (*bpatch) Family() Family  { return FamilyBatchPatching }
func (*mmerge) Family() Family  { return FamilyMerging }
func (*pursuit) Family() Family { return FamilyMerging }
func (*dyadic) Family() Family  { return FamilyMerging }

// Family returns what the machine of a registered scheme declares, or "" if it declares nothing.
func (s Scheme) Family() Family { return s.family }

// declared returns the scheme with the family of its machine.
func (s Scheme) declared() Scheme {
	if s.family = s.machinesFamily(); s.family == "" && s.Name == string(FamilyUnicast) {
		s.family = FamilyUnicast // callers rely on their own scheme of that name being taken for it
	}
	return s
}

func (s Scheme) machinesFamily() Family {
	// A machine may refuse a setting that no run of its own would have. It then declares nothing.
	defer func() { _ = recover() }()
	if machine, ok := s.specimen().(interface{ Family() Family }); ok {
		return machine.Family()
	}
	return ""
}

// specimen returns a machine that is never run, to be asked what it can do.
func (s Scheme) specimen() sim.Machine {
	return s.New(sim.NewEngine(), model.Setting{Length: model.Hour, Prefix: model.Minute, Threshold: model.Minute, Rate: 1 / model.Hour})
}
