package params

import "encoding/json"

// Record says what a default is in this run, where it depends on the input, as a grain does on the
// videos of a log. It changes no variable, only the recorded inputs, so that they repeat the run.
func (p *Param) Record(text string) {
	p.Default = text
	if p.given {
		return
	}
	literal := []byte(text)
	if p.Type != TypeInt {
		literal, _ = json.Marshal(text) // a string always marshals
	}
	p.text, p.literal = text, func() []byte { return literal }
}
