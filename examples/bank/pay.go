package main

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

type payment struct{ Amount, Payee, How string }

var amountPattern = regexp.MustCompile(`^(\d{1,9})(?:[.,](\d{1,2}))?$`)

func (b *bank) pay(ctx context.Context, c *customer, form func(string) string) (string, error) {
	parts := amountPattern.FindStringSubmatch(strings.Join(strings.Fields(form("amount")), ""))
	if parts == nil {
		return "", problem{Detail: "Write the amount like 150.00."}
	}
	kopiykas, _ := strconv.ParseInt(parts[1]+(parts[2] + "00")[:2], 10, 64) // the pattern allows only digits
	name := form("payee")
	return b.approve(ctx, c, object{
		"kind": "payment", "amount": kopiykas, "currency": "UAH", "payee": object{"name": name, "account": form("account")},
		"reference": form("reference"), "trust_payee": form("trust") != "",
	}, func(r receipt) {
		// Here a real bank moves the money.
		how := "Approved with " + strings.Join(r.Methods, ", ")
		if r.Exemption.Reason != "" {
			how = "Exempt: " + strings.ReplaceAll(r.Exemption.Reason, "_", " ")
		}
		c.Payments = append(c.Payments, payment{fmt.Sprintf("%d.%02d UAH", kopiykas/100, kopiykas%100), name, how})
		c.Notice = "The payment is sent."
	})
}
