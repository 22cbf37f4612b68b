package main

import "github.com/spf13/cobra"

func copaccCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "copacc",
		Short: "Plan and simulate cooperating proxies whose clients also cache video",
		Long: `Plan and simulate COPACC, in which proxies and their clients share their caches.
The proxies cache the start of each video, their clients cache the next part, and
the server sends the rest. Clients may fail, or forge what they serve.

Costs are shares of the cost of unicast with no cache. The simulated cost on each
kind of link is tested against the predicted one, and the exit status is 1 if they
disagree. By default messages take no time, and proxies know which clients have
failed. With --delay, --timeout, --churn or --repair, they have to find that out
while viewers wait.`,
		Example: `  simrun copacc --cooperation on,off
  simrun copacc --delivery suffix-multicast --sweep proxy-share,failure --plot failures.svg
  simrun copacc --failure 30% --forgers 10% --audit
  simrun copacc --delivery multicast --delay 20ms --churn 2h --repair --forgers 5%
  simrun copacc --proxies 32 --clients 313 --proxy-sizes 1,2,4 --topology ring`,
	})
}
