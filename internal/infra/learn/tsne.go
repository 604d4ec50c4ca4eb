package learn

import (
	"math"
	"math/rand/v2"
)

// TSNE lays vectors out in the unit square so that near ones stay near (van der Maaten
// and Hinton, 2008). It is exact and repeatable, and its cost is quadratic: give it hundreds.
func TSNE(vectors [][]float32) []Point {
	const rounds, early = 400, 100
	n, random := len(vectors), rand.New(rand.NewPCG(1, 1)) //nolint:gosec // the same vectors give the same map
	wanted := affinities(vectors, min(20, max(1.5, float64(n)/4)))
	points, speed, closeness := make([]Point, n), make([]Point, n), make([]float64, n*n)
	for i := range points {
		points[i] = Point{random.NormFloat64() * 1e-4, random.NormFloat64() * 1e-4}
	}
	rate := max(1, float64(n)/6)
	for round := range rounds {
		exaggeration, momentum, total := 1.0, 0.8, 0.0
		if round < early {
			exaggeration, momentum = 4, 0.5
		}
		for i, a := range points {
			for j, b := range points[:i] {
				closeness[i*n+j] = 1 / (1 + (a.X-b.X)*(a.X-b.X) + (a.Y-b.Y)*(a.Y-b.Y))
				total += 2 * closeness[i*n+j]
			}
		}
		for i, a := range points {
			for j, b := range points[:i] {
				q := closeness[i*n+j]
				pull := 4 * rate * (exaggeration*wanted[i*n+j] - q/total) * q
				dx, dy := pull*(a.X-b.X), pull*(a.Y-b.Y)
				speed[i], speed[j] = Point{speed[i].X - dx, speed[i].Y - dy}, Point{speed[j].X + dx, speed[j].Y + dy}
			}
		}
		for i, v := range speed {
			points[i], speed[i] = Point{points[i].X + v.X, points[i].Y + v.Y}, Point{momentum * v.X, momentum * v.Y}
		}
	}
	return intoUnitSquare(points)
}

// affinities gives each pair, below the diagonal, the chance that they are neighbours.
func affinities(vectors [][]float32, perplexity float64) []float64 {
	n := len(vectors)
	joint, distances, chances := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i, a := range vectors {
		nearest := math.Inf(1)
		for j, b := range vectors {
			distances[j] = 0
			for k := range a {
				distances[j] += float64((a[k] - b[k]) * (a[k] - b[k]))
			}
			if j != i {
				nearest = min(nearest, distances[j])
			}
		}
		// Bisect the logarithm of the kernel's sharpness for the entropy that is wanted.
		var total float64
		for low, high := -20.0, 20.0; high-low > 1e-3; {
			sharpness, energy := math.Exp((low+high)/2), 0.0
			total = 0
			for j, d := range distances {
				if chances[j] = 0; j != i {
					chances[j] = math.Exp(-sharpness * (d - nearest))
					total, energy = total+chances[j], energy+chances[j]*sharpness*(d-nearest)
				}
			}
			if math.Log(total)+energy/total > math.Log(perplexity) {
				low = (low + high) / 2
			} else {
				high = (low + high) / 2
			}
		}
		for j, chance := range chances {
			if j != i {
				joint[max(i, j)*n+min(i, j)] += chance / total / float64(2*n)
			}
		}
	}
	return joint
}

func intoUnitSquare(points []Point) []Point {
	low, high := Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	for _, p := range points {
		low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	place := func(x, low, high float64) float64 { return 0.5 + (x-(low+high)/2)/max(high-low, 1e-12) }
	for i, p := range points {
		points[i] = Point{place(p.X, low.X, high.X), place(p.Y, low.Y, high.Y)}
	}
	return points
}
