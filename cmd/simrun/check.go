package main

import "github.com/spf13/cobra"

func checkCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "check",
		Short: "Simulate one video and hold each scheme's cost against its prediction",
		Long: `Simulate one video under each scheme, and show the measured cost with its interval
beside the prediction: your own, a built-in analysis or, for mmerge and ermt, a p_j
table made on other seeds. Every predicted quantity is tested, and each row gives the
smallest error that it would have detected. The exit status is 1 if any disagrees.

A formula for --predict may use these, in seconds and per second: L (length),
v (prefix), lambda (the rate at one proxy), N (lambda*L), T (threshold), D (buffer),
K (proxies), cs, cp, and prediction (the built-in one).`,
		Example: `  simrun check --scheme mpatch --prefix 0 --predict 'server=sqrt(2*N+1)-1'
  simrun check --scheme ermt --prefix 0 --predict 'server=1.62*ln(N/1.62+1)' --tolerance 10%
  simrun check --audit --peak
  simrun check --scheme mpatch --formula printed
  simrun check --scheme upatch,mpatch --versus upatch --precision 0.01% --estimator controlled
  simrun check --resume 100% --prefix 0`,
	})
}
