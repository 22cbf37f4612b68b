package cache

// lruList is a list of items, the least recently used first. Items are numbered from 0,
// and one more joins the two ends. It is written out because container/list allocates
// for each item, and its pointers would slow the collector.
type lruList []struct{ older, newer int32 }

func newLRUList(items int) lruList {
	r := make(lruList, items+1)
	r[items].older, r[items].newer = r.ends(), r.ends()
	return r
}

func (r lruList) ends() int32 { return int32(len(r) - 1) }

func (r lruList) oldest() int32 { return r[r.ends()].newer }

func (r lruList) remove(item int32) {
	older, newer := r[item].older, r[item].newer
	r[older].newer, r[newer].older = newer, older
}

func (r lruList) push(item int32) {
	ends := r.ends()
	newest := r[ends].older
	r[item].older, r[item].newer = newest, ends
	r[newest].newer, r[ends].older = item, item
}
