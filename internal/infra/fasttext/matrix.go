package fasttext

import "math"

// Training threads share the matrices with no lock, as in Hogwild! (Niu et al., 2011):
// a lost update is noise. That is why the functions that touch them are norace.

type matrix struct {
	width int
	cells []float32
}

func newMatrix(rows, width int) matrix { return matrix{width, make([]float32, rows*width)} }

func (m matrix) rows() int { return len(m.cells) / m.width }

func (m matrix) row(i int32) []float32 { return m.cells[int(i)*m.width:][:m.width] }

// sum adds rows to dst. It goes by strips of columns, whose sums stay in registers.
//
//go:norace
func (m matrix) sum(dst []float32, rows []int32) {
	at := 0
	for ; at+8 <= m.width; at += 8 {
		d, cells := (*[8]float32)(dst[at:]), m.cells[at:]
		s0, s1, s2, s3, s4, s5, s6, s7 := d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7]
		for _, i := range rows {
			from := int(i) * m.width
			r := cells[from : from+8 : from+8]
			s0, s1, s2, s3, s4, s5, s6, s7 = s0+r[0], s1+r[1], s2+r[2], s3+r[3], s4+r[4], s5+r[5], s6+r[6], s7+r[7]
		}
		d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7] = s0, s1, s2, s3, s4, s5, s6, s7
	}
	for ; at+4 <= m.width; at += 4 {
		d, cells := (*[4]float32)(dst[at:]), m.cells[at:]
		s0, s1, s2, s3 := d[0], d[1], d[2], d[3]
		for _, i := range rows {
			from := int(i) * m.width
			r := cells[from : from+4 : from+4]
			s0, s1, s2, s3 = s0+r[0], s1+r[1], s2+r[2], s3+r[3]
		}
		d[0], d[1], d[2], d[3] = s0, s1, s2, s3
	}
	for ; at < m.width; at++ {
		s := dst[at]
		for _, i := range rows {
			s += m.cells[int(i)*m.width+at]
		}
		dst[at] = s
	}
}

// spread adds v to each of the rows.
//
//go:norace
func (m matrix) spread(v []float32, rows []int32) {
	at := 0
	for ; at+8 <= m.width; at += 8 {
		d, cells := (*[8]float32)(v[at:]), m.cells[at:]
		v0, v1, v2, v3, v4, v5, v6, v7 := d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7]
		for _, i := range rows {
			from := int(i) * m.width
			r := cells[from : from+8 : from+8]
			r[0] += v0
			r[1] += v1
			r[2] += v2
			r[3] += v3
			r[4] += v4
			r[5] += v5
			r[6] += v6
			r[7] += v7
		}
	}
	for ; at < m.width; at++ {
		for _, i := range rows {
			m.cells[int(i)*m.width+at] += v[at]
		}
	}
}

//go:norace
func dot(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	i := 0
	for ; i+4 <= len(a); i += 4 {
		x, y := a[i:i+4:i+4], b[i:i+4:i+4]
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for ; i < len(a); i++ {
		s0 += a[i] * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// exchange is one step of gradient descent on an output row.
//
//go:norace
func exchange(row, hidden, gradient []float32, step float32) {
	hidden, gradient = hidden[:len(row)], gradient[:len(row)]
	for i, w := range row {
		gradient[i] += step * w
		row[i] = w + step*hidden[i]
	}
}

func addScaled(dst, v []float32, factor float32) {
	for i, x := range v[:len(dst)] {
		dst[i] += factor * x
	}
}

func scale(v []float32, factor float32) {
	for i := range v {
		v[i] *= factor
	}
}

// Normalise gives v the length 1, and reports false if it has none.
func Normalise(v []float32) bool {
	length := math.Sqrt(float64(dot(v, v)))
	if length > 0 {
		scale(v, float32(1/length))
	}
	return length > 0
}

// Cosine is the similarity of two vectors, from -1 to 1; 0 if either is zero.
func Cosine(a, b []float32) float64 {
	lengths := math.Sqrt(float64(dot(a, a)) * float64(dot(b, b)))
	if lengths == 0 {
		return 0
	}
	return float64(dot(a, b)) / lengths
}

// sound reports whether every cell is small enough for no sum to overflow.
func (m matrix) sound() bool {
	for _, x := range m.cells {
		if !(x > -1e9 && x < 1e9) {
			return false
		}
	}
	return true
}
