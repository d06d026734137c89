"""Names that a till rings up, but that nobody can order: fees, tips, vouchers, open keys and tests."""

import polars as pl

# "Tip" alone is no product, but "Beef tips" are, so most words count only as the whole name.
_WHOLE_NAMES = (
    "custom amount|custom item|custom sale|open (item|food|drink|bar|price|key|department)|misc|miscellaneous|"
    "misc (item|sale|food)|sundry|sundries|other|unknown|none|adjustment|rounding|tips?|gratuity|donation|tax|vat|"
    "(test|dummy|demo)( (item|product|article|artikel|sale|order))?( ?\\d+)?|testartikel|delivery|shipping|postage|"
    "service|cover|corkage|slicing|refund|"
    "divers|diverses?|sonstiges?|freier betrag|trinkgeld|spende|lieferung|versand|porto|rundung|schneiden|leergut|"
    "coupe|tranchage|pourboire|livraison|montant libre|article \\d+|varios|propina|envio|importe libre"
)
_ANYWHERE = (
    r"\b(fees?|surcharge|(service|delivery|cover|bag|card|shipping) charges?|deposits?|vouchers?|coupons?|discounts?|"
    r"e?gift ?(cards?|certificates?)|frais d\w+|consigne|remise|(carte|bon|cheque) cadeau|"
    r"descuento|recargo|tarjeta regalo)\b"
    r"|(pfand|gutschein|gebuhr|gebuhren|rabatt|zuschlag|versandkosten|lieferkosten)\b|^divers "
)


def is_no_product(names: pl.Series) -> pl.Series:
    """
    >>> is_no_product(pl.Series(["Slicing fee", "Gift voucher £10", "TEST", "Coffee", "Pregnancy test"])).to_list()
    [True, True, True, False, False]
    """
    plain = names.str.to_lowercase().str.normalize("NFKD").str.replace_all(r"\p{Mn}", "")
    words = plain.str.replace_all(r"[\W_]+", " ").str.strip_chars()
    # "Cola incl. deposit" is a cola.
    words = words.str.replace(r" (incl|inkl|including|plus|with|mit|zzgl|ohne|no) .*", "")
    return words.str.contains(f"^({_WHOLE_NAMES})$|{_ANYWHERE}")
