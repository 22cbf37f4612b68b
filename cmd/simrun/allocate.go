package main

import "github.com/spf13/cobra"

func allocateCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "allocate",
		Short: "Choose what to cache of each video, and check the cost by simulation",
		Long: `Choose how much of the start of each video to cache, so that each scheme costs least,
and compare that plan with simpler policies. Each plan is then simulated on fresh seeds,
and its simulated cost is shown beside its predicted cost. With no flags, this is the
setting of the prefix-caching paper by Wang, Sen, Adler and Towsley.`,
		Example: `  simrun allocate
  simrun allocate --scheme mpatch --bitrate 4Mbps --cache 50GB --plot prefixes.svg
  simrun allocate --catalog videos.csv --rate 200/min --policy optimal --format csv
  simrun allocate --curves measured.csv --cache 5000`,
	})
}
