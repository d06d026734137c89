"""Names that a till rings up, but that nobody can order: fees, tips, vouchers, open keys and tests."""

import re
import unicodedata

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


def is_no_product(name: str) -> bool:
    """
    >>> [is_no_product(name) for name in ("Slicing fee", "Gift voucher £10", "TEST", "Coffee", "Pregnancy test")]
    [True, True, True, False, False]
    """
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    # "Cola incl. deposit" is a cola.
    words = re.sub(
        r"\b(incl|inkl|including|plus|with|mit|zzgl|ohne|no)\b.*", "", " ".join(re.findall(r"[^\W_]+", plain))
    )
    return bool(re.fullmatch(_WHOLE_NAMES, words) or re.search(_ANYWHERE, words))
