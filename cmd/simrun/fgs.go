package main

import "github.com/spf13/cobra"

func fgsCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "fgs",
		Short: "Plan a cache of scalable video for clients of different bandwidths",
		Long: `Plan which layers of fine-grained scalable (FGS) videos a proxy should cache. Such a
video can be cut to any bitrate above its base layer, so one copy serves clients of
all bandwidths. The aim is the least traffic on the backbone, which is the path from
the server to the proxy.

With --eta the backbone has a budget, and clients' rates are lowered to fit it. The
aim is then the highest mean utility, which is a client's rate as a share of its
bandwidth. Each plan is simulated, and the exit status is 1 if a simulation
disagrees with its prediction.`,
		Example: `  simrun fgs --cache 30% --audit
  simrun fgs --mix s-narrow --cache 10% --eta 0.05 --policy optimal
  simrun fgs --videos 100 --zipf 1 --cache 20% --eta 0.1 --policy optimal,baseline
  simrun fgs --classes 400kbps,1.5Mbps,5Mbps --mix 0.2,0.3,0.5 --audience 5%:70%,50%:40%`,
	})
}
