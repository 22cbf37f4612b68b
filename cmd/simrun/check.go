package main

import "github.com/spf13/cobra"

func checkCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "check",
		Short: "Check a formula for one video against a simulation",
		Long: `Simulate one video under each scheme, and compare the simulated cost with the predicted
one. The prediction is your own formula (--predict) or the scheme's built-in analysis.
No formula is known for mmerge and ermt, so they are compared with a p_j table (a table
of stream lengths) that is simulated on other seeds. Each row gets a verdict, and the
smallest error that the run would have detected. The exit status is 1 if any disagrees.

A formula for --predict may use these variables, with times in seconds and rates per
second: L (length), v (prefix), lambda (the rate at one proxy), N (lambda*L),
T (threshold), D (buffer), K (proxies), cs, cp, and prediction (the built-in one).`,
		Example: `  simrun check --scheme mpatch --prefix 0 --predict 'server=sqrt(2*N+1)-1'
  simrun check --scheme ermt --prefix 0 --predict 'server=1.62*ln(N/1.62+1)' --tolerance 10%
  simrun check --audit --peak
  simrun check --scheme mpatch --formula printed
  simrun check --scheme upatch,mpatch --versus upatch --precision 0.01% --estimator controlled
  simrun check --resume 100% --prefix 0`,
	})
}
