package audio

import "math"

// FrameBytes is 32 ms of the learner's voice.
const FrameBytes = 1024

const (
	// Pitch is looked for at a quarter of the rate, in two frames.
	thinning, thinned    = 4, FrameBytes / 2 / 4
	shortestLag, longest = 10, 57
	periodic             = 0.45
	quietest             = 120.0
)

// Detector tells a voice from silence and noise: it is louder than the room, and has
// a pitch. The browser's detector (ui/lesson/detector.ts) works the same way.
type Detector struct {
	floor, previous float64
	window          [2 * thinned]float64
}

// Frame takes the next FrameBytes of audio.
func (d *Detector) Frame(pcm []byte) (loud, voiced bool) {
	copy(d.window[:], d.window[thinned:])
	var energy float64
	for i := range thinned {
		var sum float64
		for j := range thinning {
			value := sample(pcm, i*thinning+j)
			sum, energy = sum+value, energy+value*value
		}
		// The difference takes out rumble, which would pass for pitch.
		d.window[thinned+i], d.previous = sum-d.previous, sum
	}
	level := math.Sqrt(energy / (FrameBytes / 2))
	loud = level > max(quietest, 2.5*d.floor)
	// The floor falls at once, and takes seconds to rise.
	d.floor = min(level, d.floor+(level-d.floor)*0.005)
	return loud, loud && d.hasPitch()
}

func (d *Detector) hasPitch() bool {
	for lag := shortestLag; lag <= longest; lag++ {
		var shared, early, late float64
		for i, b := range d.window[lag:] {
			a := d.window[i]
			shared, early, late = shared+a*b, early+a*a, late+b*b
		}
		if shared > periodic*math.Sqrt(early*late) {
			return true
		}
	}
	return false
}
