// Package fast has min and max for the schemes' inner loops. The built-in ones take care of
// NaN and −0, which costs as much as the rest of a request. These return a where the two
// numbers tie or cannot be compared.
package fast

// Min returns the lesser of two numbers.
func Min(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

// Max returns the greater of two numbers.
func Max(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}
