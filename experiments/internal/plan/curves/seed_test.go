package curves

import "flag"

// The property tests are repeatable unless run with -rapid.seed=0.
func init() { _ = flag.Set("rapid.seed", "1") }
