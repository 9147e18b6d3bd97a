const ZONES = 40;
const MAX_KILOS = 30;

function buildRates() {
  const rates = [];
  for (let zone = 0; zone < ZONES; zone++) {
    for (let kilos = 1; kilos <= MAX_KILOS; kilos++) {
      rates.push({ code: `Z${zone}-${kilos}`, zone, kilos, cents: 400 + 35 * zone + 60 * kilos });
    }
  }
  return rates;
}

const rates = buildRates();

function applyDiscount(share) {
  for (const rate of rates) rate.cents = Math.round(rate.cents * (1 - share));
}

const priceOf = (zone, kilos) => rates[zone * MAX_KILOS + kilos - 1].cents;

module.exports = { applyDiscount, priceOf };
