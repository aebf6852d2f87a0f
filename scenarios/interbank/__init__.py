"""Merchant and deposit banks on a network: de Walque, Pierrard and Rouabah (2009)."""
