package payment

import (
	"fmt"
	"strings"
)

// Decimals is how many digits of a currency's amount are minor units. It follows
// ISO 4217, but for MGA, whose fifths nobody charges.
func Decimals(currency string) int {
	switch strings.ToUpper(currency) {
	case "BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF":
		return 0
	case "BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND":
		return 3
	}
	return 2
}

// Format writes minor units as people read them, such as "19.00 USD" or "80 JPY".
func Format(amount int64, currency string) string {
	if amount < 0 {
		return "-" + Format(-amount, currency)
	}
	decimals := Decimals(currency)
	digits := fmt.Sprintf("%0*d", decimals+1, amount)
	whole, fraction := digits[:len(digits)-decimals], digits[len(digits)-decimals:]
	return strings.TrimSuffix(whole+"."+fraction, ".") + " " + strings.ToUpper(currency)
}
