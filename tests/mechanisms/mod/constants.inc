UNITS {
  (mM) = (milli/liter)
  F = (faraday) (kilocoulombs)
  GAS = (k-mole) (joule/degC)
}
