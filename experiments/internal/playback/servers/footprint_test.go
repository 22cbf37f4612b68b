package servers

import "testing"

func TestTrafficServersFragments(t *testing.T) {
	const kiB, miB = 1 << 10, 1 << 20
	server, _ := Lookup("trafficserver")
	for _, c := range []struct{ size, want int64 }{
		{1, 4 * kiB},
		{100 * kiB, 104 * kiB},
		{250 * kiB, 256 * kiB},
		{256 * kiB, 288 * kiB},   // with its headers it is over 64 blocks of 4 KiB
		{miB - 72, miB + 32*kiB}, // the largest in one fragment
		{miB - 71, miB + 8*kiB},  // a full fragment, one for the last byte, and one for the HTTP headers
		{2*miB + 300*kiB, 2*miB + 324*kiB},
	} {
		if got := server.footprint(c.size); got != c.want {
			t.Errorf("%d bytes take %d, want %d", c.size, got, c.want)
		}
	}
	if none, most := server.room(miB), server.room(400*miB); none != 0 || most != 395*miB {
		t.Errorf("1 MiB has room for %v bytes, and 400 MiB for %v", none, most)
	}
}
