package params

import "encoding/json"

// Record says which value a run chose for a default that depends on its input, such as a grain
// that suits the videos of a log. It changes only the recorded inputs, so that they repeat the run.
func (p *Param) Record(text string) {
	literal := []byte(text)
	if p.Type != TypeInt {
		literal, _ = json.Marshal(text) // a string always marshals
	}
	p.text, p.literal = text, func() []byte { return literal }
}
