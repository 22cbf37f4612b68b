package copacc

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// payload stands in for the bytes of a block.
type payload [16]byte

// copyOf gives the bytes of a video's block, by the position at which it starts.
type copyOf func(position float64) payload

// original returns the copy of a video that the server gives out.
func original(video int) copyOf {
	return func(position float64) (p payload) {
		binary.BigEndian.PutUint64(p[:], uint64(video))
		binary.BigEndian.PutUint64(p[8:], math.Float64bits(position))
		return p
	}
}

// forged returns the copy with its bytes changed from a position on.
func (c copyOf) forged(from float64) copyOf {
	return func(position float64) payload {
		p := c(position)
		if position >= from {
			p[0] ^= 1
		}
		return p
	}
}

type digest = [sha256.Size]byte

// manifest lists a digest for each of a video's pieces, under the server's signature. It
// is the digest of the piece's list of block digests, which the client keeps and hands
// over first. One signature thus covers them all, and checking a block takes only a hash.
type manifest struct {
	digests   []digest
	signature []byte
}

// text is what is signed. It names the video, so that one video's manifest cannot
// pass for another's.
func (m manifest) text(video int) []byte {
	text := binary.BigEndian.AppendUint64(nil, uint64(video))
	for _, d := range m.digests {
		text = append(text, d[:]...)
	}
	return text
}

func (m manifest) signedBy(server ed25519.PublicKey, video int) bool {
	return ed25519.Verify(server, m.text(video), m.signature)
}

// signer is the server's key, and the length of the blocks that it vouches for.
type signer struct {
	key   ed25519.PrivateKey
	block float64 // 0 for whole pieces
}

// newSigner derives the key from the seed, so that runs repeat. It protects nothing
// outside the simulation.
func newSigner(seed sim.Seed, block float64) signer {
	random := sim.NewRand(seed.For("key"))
	var secret []byte
	for len(secret) < ed25519.SeedSize {
		secret = binary.BigEndian.AppendUint64(secret, random.Uint64())
	}
	return signer{ed25519.NewKeyFromSeed(secret), block}
}

// blockList returns the digests of a copy's blocks, which count from the piece's start.
func (n signer) blockList(piece copacc.Piece, c copyOf) (list []byte) {
	for i := 0.0; i == 0 || n.block > 0 && piece.From+i*n.block < piece.To; i++ {
		bytes := c(piece.From + i*n.block)
		sum := sha256.Sum256(bytes[:])
		list = append(list, sum[:]...)
	}
	return list
}

// validTo checks what a client serves of a piece, block by block, against the list that it
// hands over, and that list against the signed digest. It returns where the first bad
// block starts, or the piece's end.
func (n signer) validTo(piece copacc.Piece, signed digest, list []byte, served copyOf) float64 {
	if sha256.Sum256(list) != signed {
		return piece.From
	}
	for i := range len(list) / sha256.Size {
		start := piece.From + float64(i)*n.block
		if bytes := served(start); sha256.Sum256(bytes[:]) != digest(list[i*sha256.Size:]) {
			return start
		}
	}
	return piece.To
}

// verifiedTo is how far a piece passes verification, as an honest client and as a forger
// serve it. Each serves the same bytes every time, so they are hashed only once.
type verifiedTo struct{ honest, forged float64 }

// signAndVerify signs a video's pieces at clients, and verifies both kinds of copy of each.
func (n signer) signAndVerify(ctx context.Context, video int, layout copacc.Layout) ([]verifiedTo, error) {
	if !slices.ContainsFunc(layout, func(p copacc.Piece) bool { return p.Client != copacc.AtProxy }) {
		return nil, ctx.Err()
	}
	m, verified, genuine := manifest{digests: make([]digest, len(layout))}, make([]verifiedTo, len(layout)), original(video)
	for k, piece := range layout {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if piece.Client != copacc.AtProxy {
			list := n.blockList(piece, genuine)
			m.digests[k] = sha256.Sum256(list)
			verified[k] = verifiedTo{n.validTo(piece, m.digests[k], list, genuine), n.validTo(piece, m.digests[k], list, genuine.forged(0))}
		}
	}
	if m.signature = ed25519.Sign(n.key, m.text(video)); !m.signedBy(n.key.Public().(ed25519.PublicKey), video) {
		for k, piece := range layout {
			verified[k] = verifiedTo{piece.From, piece.From}
		}
	}
	return verified, nil
}
