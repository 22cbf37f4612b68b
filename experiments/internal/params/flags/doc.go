// Package flags declares the groups of flags that several commands share. A [params.Set] and a
// plain configuration, such as [measure.Options], go in. Each function or Declare method adds its
// flags, binds them to the configuration, and adds the rules between them. Once the set is valid,
// the configuration comes out ready for the packages that do the work, none of which knows a flag.
package flags
