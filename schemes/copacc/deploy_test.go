package copacc

import (
	"crypto/ed25519"
	"crypto/sha256"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// elect holds an election on an engine of its own.
func elect(ranks []int, failed int) (winner int, messages int64) {
	e := election{
		engine: sim.NewEngine(), delay: 1, ranks: ranks, failed: failed, messages: &messages,
		learn: func(_, won int) { winner = won },
	}
	e.hold()
	e.engine.Finish()
	return winner, messages
}

func TestTheHighestRankThatHasNotFailedIsElected(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ranks := shuffled(rapid.IntRange(2, 40).Draw(t, "proxies"), sim.NewRand(sim.Seed{Base: rapid.Uint64().Draw(t, "seed")}))
		first, _ := elect(ranks, nobody)
		second, _ := elect(ranks, first)
		if ranks[first] != len(ranks)-1 || ranks[second] != len(ranks)-2 {
			t.Fatalf("ranks %v elect %d, then %d", ranks, first, second)
		}
	})
}

// Chang and Roberts give 2n−1 candidacies at best and n(n+1)/2 at worst. The
// announcement adds n.
func TestElectionMessages(t *testing.T) {
	ranks := []int{0, 1, 2, 3, 4}
	_, best := elect(ranks, nobody)
	slices.Reverse(ranks)
	if _, worst := elect(ranks, nobody); best != 9+5 || worst != 15+5 {
		t.Errorf("%d at best and %d at worst", best, worst)
	}
}

func TestSetupMessages(t *testing.T) {
	s := newScene(copacc.Unicast, copacc.Faults{})
	// Each proxy is coordinator once, so the one entry travels once. The survivor
	// of two needs no message to elect itself.
	want := Setup{Elections: 2, Election: 5, Report: 2, Placement: 2 + 2, Index: 1}
	if got := Deploy(s.system, s.plan, sim.Seed{}, 1).Setup(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOnlyTheServersManifestOpens(t *testing.T) {
	server, other := newSigner(sim.Seed{Base: 1}, 1).key, newSigner(sim.Seed{Base: 2}, 1).key
	signed := func(key ed25519.PrivateKey, video int) manifest {
		m := manifest{digests: []digest{{1}, {2}}}
		m.signature = ed25519.Sign(key, m.text(video))
		return m
	}
	altered := signed(server, 0)
	altered.digests[1][0] ^= 1
	for name, m := range map[string]manifest{
		"true": signed(server, 0), "altered": altered, "another key": signed(other, 0), "another video": signed(server, 1),
	} {
		if m.signedBy(server.Public().(ed25519.PublicKey), 0) != (name == "true") {
			t.Errorf("%s: wrong verdict", name)
		}
	}
}

func TestVerificationFindsTheFirstBadBlock(t *testing.T) {
	n, piece, genuine := newSigner(sim.Seed{}, 2), copacc.Piece{From: 11, To: 20}, original(0)
	list := n.blockList(piece, genuine)
	for name, c := range map[string]struct {
		list   []byte
		served copyOf
		want   float64
	}{
		"genuine":              {list, genuine, 20},
		"forged":               {list, genuine.forged(0), 11},
		"forged from 15":       {list, genuine.forged(15), 15},
		"a short last block":   {list, genuine.forged(19), 19},
		"another video":        {list, original(1), 11},
		"with a list to match": {n.blockList(piece, genuine.forged(15)), genuine.forged(15), 11},
		"a list cut short":     {list[:2*sha256.Size], genuine, 11},
	} {
		if got := n.validTo(piece, sha256.Sum256(list), c.list, c.served); got != c.want {
			t.Errorf("%s: valid up to %v, want %v", name, got, c.want)
		}
	}
}
