package commands

// release is recorded in every result. A change to the numbers that a released
// version gave needs a new one, and a [Correction] in each kind that it touches.
const release = "0.3.0"

// Version returns the program's version.
func Version() string { return release }
