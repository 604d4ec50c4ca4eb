package dstu

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"
)

// bouncyCastle starts testdata/Oracle.java, and returns the way to ask it.
func bouncyCastle(t *testing.T) func(question string, args ...[]byte) []byte {
	jar := cmp.Or(os.Getenv("BCPROV_JAR"), "/usr/share/java/bcprov.jar")
	java := exec.CommandContext(t.Context(), "java", "-XX:TieredStopAtLevel=1", "-cp", jar, "testdata/Oracle.java")
	java.Stderr = t.Output()
	in, _ := java.StdinPipe()
	out, _ := java.StdoutPipe()
	if err := java.Start(); err != nil {
		t.Fatalf("this needs a JDK and libbcprov-java: %v", err)
	}
	t.Cleanup(func() { _ = java.Wait() })
	answers := bufio.NewScanner(out)
	return func(question string, args ...[]byte) []byte {
		for _, arg := range args {
			question += fmt.Sprintf(" %x", arg)
		}
		if _, err := fmt.Fprintln(in, question); err != nil || !answers.Scan() {
			t.Fatalf("Bouncy Castle did not answer %.60s", question)
		}
		return unhex(answers.Text())
	}
}

func TestRandomCasesAgreeWithBouncyCastle(t *testing.T) {
	ask, source := bouncyCastle(t), rand.NewChaCha8([32]byte{8})
	random := func(n int) []byte {
		b := make([]byte, n)
		_, _ = source.Read(b)
		return b
	}
	same := func(what string, ours, theirs []byte) {
		t.Helper()
		if !bytes.Equal(ours, theirs) {
			t.Fatalf("%s: we have %x, and they %x", what, ours, theirs)
		}
	}
	inTwo := func(h hash.Hash, data []byte) []byte {
		h.Write(data[:len(data)/3])
		h.Sum(nil)
		h.Write(data[len(data)/3:])
		return h.Sum(nil)
	}
	for size := range 270 {
		data, key := random(size), [KeySize]byte(random(KeySize))
		same("GOST 34.311", inTwo(NewGOST34311(DefaultSBox()), data), ask("gost34311", data))
		for _, length := range []byte{32, 48, 64} {
			same("Kupyna", inTwo(NewKupyna(int(length)), data), ask("kupyna", []byte{length}, data))
		}
		for name, c := range map[string]Cipher{"gost28147": GOST28147(DefaultSBox(), key), "kalyna": Kalyna(key)} {
			iv, compared := random(c.BlockSize()), data
			if c.fromEnd {
				compared = data[:size/32*32] // their CFB is not DSTU 7624's in a short block
			}
			same(name, c.Encrypt(iv, compared), ask(name, key[:], iv, compared))
			same(name+" and back", c.Decrypt(iv, c.Encrypt(iv, data)), data)
			carried := random(KeySize)
			same(name+" MAC", c.block.mac(carried), ask(name+"mac", key[:], carried))
		}
	}
	for number := range byte(len(recommended)) {
		curve, id := curves()[number], []byte{number}
		for range 5 {
			key, _ := GenerateKey(curve, source)
			peer, _ := GenerateKey(curve, source)
			digest, scalar := random(32+32*int(source.Uint64()%2)), reversed(key.Scalar())
			theirs := ask("public", id, scalar)
			same("public key", reversed(key.Bytes()), theirs)
			public, err := NewPublicKey(curve, DefaultSBox(), reversed(theirs))
			if err != nil {
				t.Fatal(err)
			}
			ours, _ := key.Sign(digest)
			same("our signature", []byte{1}, ask("verify", id, theirs, digest, reversed(ours[:len(ours)/2]), reversed(ours[len(ours)/2:])))
			signature := reversed(ask("sign", id, scalar, digest))
			if !public.Verify(digest, signature) || peer.Verify(digest, signature) || public.Verify(random(32), signature) {
				t.Fatalf("curve %d misjudges their signature", number)
			}
			shared, _ := key.Agree(&peer.PublicKey, true)
			same("agreement", shared, ask("agree", id, scalar, reversed(peer.Bytes())))
		}
	}
}

func TestOnlyPointsOfTheGroupAreKeys(t *testing.T) {
	c, source := curves()[Curve257], rand.NewChaCha8([32]byte{1})
	var offCurve, offGroup, good int
	for range 200 {
		packed := make([]byte, c.size())
		_, _ = source.Read(packed[:32])
		_, unpacked := c.decompress(packed)
		switch _, err := NewPublicKey(c, DefaultSBox(), packed); {
		case unpacked != nil:
			offCurve++
		case errors.Is(err, ErrPoint):
			offGroup++
		default:
			good++
		}
	}
	if offCurve < 70 || offGroup < 25 || good < 25 {
		t.Errorf("%d off the curve, %d off the group and %d good", offCurve, offGroup, good)
	}
	for _, packed := range [][]byte{nil, make([]byte, 33), bytes.Repeat([]byte{0xff}, 33)} {
		if _, err := NewPublicKey(c, DefaultSBox(), packed); err == nil {
			t.Errorf("%x is taken for a key", packed)
		}
	}
	if _, err := Explicit(257, []int{12}, 0, []byte{1}, big.NewInt(7), nil); !errors.Is(err, ErrCurve) {
		t.Error("a curve of someone's own is taken")
	}
}

func TestScalarsAtTheEdges(t *testing.T) {
	c := curves()[Curve257]
	last := c.order
	last[0]--
	for _, d := range []number{{1}, last} {
		key, _ := NewPrivateKey(c, DefaultSBox(), d.bytes(c.size()))
		signature, _ := key.Sign(nil)
		if !key.Verify(nil, signature) || key.Verify(nil, make([]byte, 64)) || key.Verify(nil, append(c.order.bytes(32), signature[32:]...)) {
			t.Errorf("the key %x misjudges", d)
		}
	}
	if _, err := NewPrivateKey(c, DefaultSBox(), c.order.bytes(c.size())); err == nil {
		t.Error("the order is taken for a key")
	}
}

func TestAWrappedKeyOpensOnlyWhole(t *testing.T) {
	for _, c := range []Cipher{GOST28147(DefaultSBox(), [32]byte{1}), Kalyna([32]byte{1})} {
		wrapped := c.Wrap([32]byte{2})
		if key, err := c.Unwrap(wrapped); err != nil || key != [32]byte{2} {
			t.Fatal(key, err)
		}
		for i := range wrapped {
			altered := bytes.Clone(wrapped)
			altered[i] ^= 1
			_, changed := c.Unwrap(altered)
			if _, short := c.Unwrap(wrapped[:i]); changed == nil || short == nil {
				t.Errorf("byte %d does not matter", i)
			}
		}
	}
}
