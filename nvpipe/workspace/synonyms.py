"""The usual headers of each column in English, German, French and Spanish, the surest first.

Case, accents, spaces and punctuation don't count when they are compared. An item's own columns have theirs in `ITEMS`.
"""

import re
import unicodedata
from functools import lru_cache

from nvpipe.workspace.input_tables import ITEMS

CODES = (
    "item sku, product sku, variant sku, product variant sku, sku id, sku code, item code, product code, "
    "article code, stock code, item number, item no, item nr, article number, article no, product number, product no, "
    "part number, item id, product id, article id, internal reference, plu, "
    "Artikelnummer, Artikel-Nr, Art-Nr, Produktnummer, Artikelcode, "
    "code article, code produit, référence article, référence produit, réf article, réf produit, UGS, "
    "código de artículo, código artículo, código de producto, código producto, código del producto"
)
NAMES = (
    "item, product, article, item name, product name, article name, product title, menu item, product variant, "
    "Artikel, Produkt, Artikelname, Artikelbezeichnung, Produktname, Bezeichnung, "
    "produit, nom du produit, nom de l'article, désignation, libellé, "
    "artículo, producto, nombre del producto, nombre del artículo"
)
BARCODES = "barcode, ean, gtin, upc, code-barres, código de barras"
DESCRIPTIONS = "item description, product description, description, Beschreibung, nom, nombre, descripción"
# Of a receipt line, these may be the receipt's or the customer's, so they count only when nothing surer is there.
VAGUE_CODES = "code, código, référence, réf, referencia"
AMOUNTS = "qty, units, Menge, Anzahl, Stück, Stückzahl, Stk, quantité, qté, unités, cantidad, cant, unidades, uds"
DISCOUNTS = "discounts, markdown, Rabatt, Nachlass, remise, réduction, descuento, dto"
PROMOTION_PRICES = (
    "promo price, promotion price, promotional price, offer price, special price, Aktionspreis, Angebotspreis, "
    "prix promo, prix promotionnel, precio de oferta, precio promocional"
)

SHARED = {
    "sku": f"{CODES}, {NAMES}, {BARCODES}, {VAGUE_CODES}, name, {DESCRIPTIONS}",
    "name": f"{NAMES}, {DESCRIPTIONS}",
    "location": (
        "store, shop, branch, outlet, site, location name, store name, shop name, branch name, outlet name, "
        "store location, "
        "location id, store id, store number, store no, store nbr, store code, shop id, branch id, restaurant, "
        "pos location name, point of sale, Filiale, Standort, Laden, Geschäft, Filialnummer, Filial-Nr, Betrieb, "
        "magasin, boutique, point de vente, établissement, succursale, tienda, sucursal, local, punto de venta"
    ),
    "category": (
        "product category, item category, category name, menu group, "
        "product type, product group, item group, group, department, family, "
        "Kategorie, Warengruppe, Artikelgruppe, catégorie, famille, rayon, categoría, familia"
    ),
    "date": "Datum, fecha, day, Tag, jour, día",
    "price": (
        "unit price, price per unit, selling price, sell price, sales price, sale price, retail price, item price, "
        "product price, "
        "Preis, Einzelpreis, Stückpreis, Verkaufspreis, VK, VK-Preis, prix, prix unitaire, prix de vente, PU, "
        "prix TTC, prix unitaire TTC, PU TTC, "
        "precio, precio unitario, precio de venta, PVP"
    ),
    "quantity": AMOUNTS,
    "unit": (
        "UoM, unit of measure, units of measure, unit of measurement, U/M, product uom, stock uom, sales unit, "
        "base unit, Einheit, Mengeneinheit, Maßeinheit, ME, unité, unité de mesure, UdM, unidad, unidad de medida"
    ),
    "status": "order status, sale status, state, statut, état, estado",
}

WEEK_ENDS = "week ending, week ended, week end date, w/e, Woche bis, semaine au, semana hasta"
SALES = {
    "date": (
        "business date, business day, Geschäftstag, sale date, sales date, date sold, transaction date, order date, "
        "receipt date, invoice date, Datum, Verkaufsdatum, Belegdatum, Buchungsdatum, Bondatum, date de vente, "
        "fecha, fecha de venta, timestamp, date time, date and time, sold at, created at, created, created on, "
        "transaction time, Zeitstempel, Zeitpunkt, Datum Uhrzeit, Datum Zeit, date heure, date et heure, horodatage, "
        "fecha y hora, fecha hora, day, Tag, jour, día, week, week start, week starting, week commencing, week of, "
        "Woche, semaine, semana, period, ds, time, "
        f"{WEEK_ENDS}"
    ),
    "time": "sale time, transaction time, Uhrzeit, Zeit, heure, hora",
    "quantity": (
        "net quantity, net qty, net items sold, quantity sold, qty sold, units sold, items sold, sold, sold quantity, "
        "sold qty, sales quantity, sales qty, sales units, unit sales, Verkaufsmenge, verkaufte Menge, verkauft, "
        "Absatz, Absatzmenge, quantité vendue, qté vendue, vendu, cantidad vendida, unidades vendidas, vendido, "
        f"{AMOUNTS}, item quantity, item qty, product quantity, transaction qty, quantity ordered, demand, count, pcs, "
        "weight, net weight, Gewicht, poids, peso"
    ),
    "sold_out": (
        "is sold out, stockout, out of stock, ausverkauft, épuisé, rupture, rupture de stock, agotado, sold out at, "
        "ausverkauft um"
    ),
    "stocked": (
        "offered, baked, produced, prepared, quantity baked, qty baked, quantity produced, qty produced, "
        "angeboten, gebacken, produziert, hergestellt, Backmenge, Produktionsmenge, mis en vente, fabriqué, cuit, "
        "quantité produite, ofrecido, producido, horneado, elaborado, cantidad producida"
    ),
    "ordered": (
        "delivered, received, quantity delivered, qty delivered, quantity received, qty received, quantity ordered, "
        "qty ordered, ordered quantity, ordered qty, units ordered, order quantity, order qty, "
        "geliefert, Liefermenge, bestellt, Bestellmenge, livré, quantité livrée, commandé, quantité commandée, "
        "recibido, cantidad recibida, pedido, cantidad pedida"
    ),
    "unsold": (
        "leftover, leftovers, left, not sold, quantity unsold, qty unsold, unsold quantity, unsold qty, units unsold, "
        "unverkauft, nicht verkauft, übrig, Rest, Reste, Restmenge, invendu, invendus, quantité invendue, restes, "
        "sobrante, sobrantes, sobras, no vendido, sin vender"
    ),
    "price": f"price paid, paid price, price charged, actual price, final price, {SHARED['price']}",
    "revenue": (
        "net sales, line total, gross sales, sales amount, total price, turnover, Umsatz, Gesamtpreis, "
        "chiffre d'affaires, CA, montant, importe"
    ),
    "unit_discount": "discount per unit, discount per item, discount each, Rabatt pro Stück, remise unitaire",
    "discount": f"{DISCOUNTS}, discount amount, line discount, total discount, Rabattbetrag, montant remise",
    "discount_percent": (
        f"discount pct, discount rate, percent off, Rabattsatz, Rabatt Prozent, taux de remise, discount, {DISCOUNTS}"
    ),
    "cost": "unit cost, cost per unit, cost price, cost per item, purchase price, supply price, Einkaufspreis, EK",
    "cost_of_goods": "cost of goods sold, COGS, total cost, cost of sales, Wareneinsatz, coût des marchandises",
    "returned": (
        "quantity returned, qty returned, returned quantity, returned qty, return quantity, return qty, "
        "units returned, items returned, quantity refunded, refunded quantity, refund quantity, refund qty, "
        "units refunded, items refunded, Retourenmenge, quantité retournée, cantidad devuelta"
    ),
    "is_return": "is refund",
    "voided": (
        "void, is void, is voided, cancelled, canceled, is cancelled, is canceled, Storno, storniert, annulé, "
        "anulado, cancelado"
    ),
    "variant": "variation, variant title, product variant title, variant name, item variation, Variante",
    "type": (
        "transaction type, event type, line type, sale type, receipt type, Typ, Art, Vorgang, Buchungsart, Belegart, "
        "type de transaction, tipo, tipo de transacción"
    ),
}
# Part of a folded word that speaks of a sale being undone.
UNDONE = r"return|refund|void|cancel|retour|storn|erstatt|ruckgabe|rembours|annul|devol|devuel|reembols|anulad"
# How the folded header of a quantity starts if what was returned or received has been taken off.
NET_QUANTITY = r"net|open|outstanding|offen|onorder"
# A folded header which shows that a file lists what customers ordered, and not what the shop did.
CUSTOMERS_ORDERS = (
    r"shipped|invoiced|fulfil|backorder|versand|versendet|expedie|facture|facturad|enviad"
    r"|^(customer|kunden?|cliente?|order|invoice|receipt|auftrags?|bestell|bon|beleg)(name|id|no|nr|number|nummer)$"
    r"|^(customer|kunde|cliente?)$"
)
# Units in some exports and money in others.
VAGUE_QUANTITIES = "sales, amount, Verkauf, Verkäufe, ventes, ventas"
# What a sheet with one column per item has besides.
NOT_ITEMS = (
    "weekday, day, day of week, week, month, year, note, notes, comment, comments, weather, revenue, customers, "
    "Wochentag, Tag, KW, Monat, Jahr, Bemerkung, Wetter, Kunden, jour, semaine, mois, année, météo, día, "
    "semana, mes, año, temp, temperature, rain, holiday, promo, promotion, guests, transactions, Temperatur, "
    "hour, hours, minute, time, quarter, weekday name, day name, month name, week number, week no, "
    "day of month, day of year, is weekend, weekend, season, id, index, Stunde, Quartal, heure, trimestre, hora, "
    "Feiertag, Gäste, température, clients, temperatura, clientes"
)

MOVEMENTS = "movement, change, quantity change, qty change, stock change, adjustment, Bewegung, mouvement, movimiento"
STOCK = {
    "on_hand": (
        "quantity on hand, qty on hand, stock on hand, stock, in stock, current stock, stock level, current quantity, "
        "inventory, counted, Bestand, Lagerbestand, Istbestand, en stock, quantité en stock, existencias, inventario, "
        f"quantity, {AMOUNTS}, count, available, vorrätig, disponible, {MOVEMENTS}"
    ),
    "date": (
        "count date, counted on, counted at, stock date, as of, Datum, Stichtag, Inventurdatum, date d'inventaire, "
        "fecha, fecha de inventario, timestamp, date time, Zeitstempel"
    ),
    "time": "count time, time counted, Uhrzeit, Zeit, heure, hora",
    "expires": (
        "expiry, expiry date, expiration, expiration date, expires on, best before, use by, sell by, MHD, "
        "haltbar bis, Ablaufdatum, Verfallsdatum, DLC, péremption, date de péremption, caducidad, fecha de caducidad, "
        "vencimiento"
    ),
    "status": "stock status, inventory status, condition, disposition, state, Zustand, statut, état, estado",
    "bin": (
        "bin location, bin code, shelf, storage location, storage area, storage, area, zone, Lagerplatz, Lagerort, "
        "Fach, Regal, emplacement, ubicación"
    ),
    "lot": "lot number, lot no, batch, batch number, batch no, lot/serial number, Charge, Chargennummer, lote",
    "unsellable": (
        "unsellable quantity, damaged, damaged quantity, qty damaged, blocked, blocked stock, quarantined, on hold, "
        "Sperrbestand, gesperrt, beschädigt, endommagé, dañado"
    ),
}

OPEN_ORDERS = {
    "quantity": (
        "open quantity, outstanding, offene Menge, order quantity, quantity ordered, ordered, on order, Bestellmenge, "
        f"quantité commandée, cantidad pedida, {AMOUNTS}"
    ),
    "received": (
        "quantity received, qty received, received quantity, received qty, quantity delivered, gelieferte Menge, "
        "quantité reçue, cantidad recibida"
    ),
    "due_date": (
        "due, delivery date, expected date, expected, arrival date, expected arrival, ETA, Lieferdatum, Liefertermin, "
        "date de livraison, fecha de entrega"
    ),
}

CALENDAR = {
    "sku": f"{CODES}, item, product, article, Artikel, Produkt, produit, artículo, producto",
    "closed": "is closed, geschlossen, Ruhetag, fermé, cerrado",
    "supplier": ITEMS["supplier"].headers,
    "no_orders": "no order, no ordering, keine Bestellung, keine Bestellungen, pas de commande, sin pedidos",
}

OPEN = "open, is open, geöffnet, ouvert, abierto"

OVERRIDES = {
    "order_date": "Bestelldatum, date de commande, fecha de pedido, date, Datum, fecha",
    "delivery_date": "Lieferdatum, Liefertag, date de livraison, fecha de entrega",
    "supplier": "Lieferant, fournisseur, proveedor",
    "quantity": f"order quantity, Bestellmenge, {AMOUNTS}",
    "note": (
        "notes, comment, comments, remark, remarks, Notiz, Bemerkung, Kommentar, commentaire, remarque, nota, "
        "comentario"
    ),
}

DELIVERIES = {
    "date": (
        "delivery date, date received, received on, received date, receipt date, arrival date, Lieferdatum, "
        f"Eingangsdatum, date de livraison, date de réception, fecha de entrega, fecha de recepción, {SHARED['date']}"
    ),
    "quantity": f"{OPEN_ORDERS['received']}, received, delivered, geliefert, Liefermenge, quantité livrée, {AMOUNTS}",
    "expires": STOCK["expires"],
}

WASTE = {
    "quantity": (
        "quantity wasted, waste quantity, waste qty, waste, wasted, leftover, leftovers, thrown away, Abschrift, "
        f"Verderb, Retoure, Rest, perte, invendus, merma, {AMOUNTS}"
    ),
    "reason": "cause, waste reason, Grund, motif, raison, motivo",
}

EVENTS = {
    "date": f"start date, start, first day, from, von, Beginn, début, date de début, desde, {SHARED['date']}",
    "name": "event, event name, occasion, title, Anlass, Ereignis, Veranstaltung, événement, nom, evento, nombre",
    "last_date": "end date, end, last day, to, until, bis, Ende, Enddatum, fin, date de fin, hasta, fecha fin",
    "sku": CALENDAR["sku"],
    "change": "expected change, uplift, effect, Änderung, Veränderung, variation, cambio",
}

PREORDERS = {
    "date": (
        "pickup date, collection date, delivery date, due date, Abholdatum, Abholung, Lieferdatum, date de retrait, "
        f"fecha de recogida, {SHARED['date']}"
    ),
    "quantity": f"quantity ordered, ordered, Bestellmenge, {AMOUNTS}",
}

SUPPLIERS = {
    "supplier": f"{ITEMS['supplier'].headers}, name, company, Firma, nom, nombre",
    "order_cost": (
        f"{ITEMS['order_cost'].headers}, delivery charge, delivery fee, delivery cost, shipping, shipping cost, "
        "Lieferkosten, Versandkosten, Liefergebühr, frais de livraison, frais de port, gastos de envío"
    ),
    "min_order_value": (
        "minimum order value, minimum order, min order, minimum spend, MOV, Mindestbestellwert, minimum de commande, "
        "pedido mínimo"
    ),
    "free_delivery_from": "free delivery, free shipping from, free from, frei Haus ab, franco, envío gratis desde",
    **{name: ITEMS[name].headers for name in ("lead_time_days", "order_days", "delivery_days")},
    "email": "email address, order email, mail, E-Mail-Adresse, courriel, correo",
    "cut_off": "cut-off time, order by, order deadline, deadline, Bestellschluss, heure limite, hora límite",
    "customer_number": "customer no, account number, account, Kundennummer, numéro de client, número de cliente",
    "language": "order language, lang, locale, Sprache, Korrespondenzsprache, langue, idioma, lengua",
}

OFFERS = {
    **{name: ITEMS[name].headers for name in ("supplier", "pack_size", "lead_time_days", "supplier_code")},
    "cost": f"{ITEMS['cost'].headers}, price, unit price, Preis, Stückpreis, prix, prix unitaire, precio",
    "from_quantity": (
        "from qty, min quantity, minimum quantity, min qty, break quantity, quantity break, min order, "
        f"{ITEMS['min_order'].headers}, ab Menge, Staffelmenge, Staffel, à partir de"
    ),
}

RECIPES = {
    "sku": f"dish, recipe, parent, Gericht, Rezept, plat, recette, plato, receta, {CODES}, {NAMES}",
    "ingredient": (
        "ingredient sku, component, BoM lines/component, material, Zutat, Rohstoff, Komponente, composant, ingrediente"
    ),
    "quantity": f"amount, {AMOUNTS}",
    "yield": "efficiency, Ausbeute, Ergiebigkeit, rendement, rendimiento",
    "makes": (
        "batch size, batch quantity, batch qty, batch yield, recipe yield, yield quantity, output quantity, "
        "output qty, quantity produced, servings, base servings, number of servings, serves, portions, "
        "number of portions, Portionen, Ansatzmenge, ergibt, nombre de portions, raciones, porciones"
    ),
    "scrap": (
        "scrap rate, scrap factor, waste, wastage, loss, trim, trim loss, process loss, cooking loss, baking loss, "
        "Ausschuss, Verlust, Putzverlust, Backverlust, Garverlust, Schwund, perte, merma"
    ),
}

LOCATIONS = {
    "location": (
        "location id, location code, store id, store number, store no, store nbr, store code, shop id, branch id, "
        f"Filialnummer, Filial-Nr, {SHARED['location']}, code, id, name"
    ),
    "name": "location name, store name, shop name, branch name, Filialname, Bezeichnung, nom, nombre",
    "address": "delivery address, street address, Adresse, Anschrift, Lieferadresse, dirección",
    "subdivision": "region, state, province, canton, Bundesland, Kanton, provincia, comunidad",
    "latitude": "lat, Breitengrad, latitud",
    "longitude": "lon, lng, long, Längengrad, longitud",
    "like": "sells like, similar to, wie, comme, como",
    "first_day": "opens, opening date, opening day, Eröffnung, ouverture, apertura",
    "cut_off": SUPPLIERS["cut_off"],
}

BY_TABLE = {
    "locations": LOCATIONS,
    "deliveries": DELIVERIES,
    "waste": WASTE,
    "events": EVENTS,
    "preorders": PREORDERS,
    "suppliers": SUPPLIERS,
    "offers": OFFERS,
    "recipes": RECIPES,
    "sales": SALES,
    "items": {column.name: column.headers for column in ITEMS.columns if column.headers},
    "stock": STOCK,
    "open_orders": OPEN_ORDERS,
    "calendar": CALENDAR,
    "overrides": OVERRIDES,
}


def headers_for(table: str, column: str) -> list[str]:
    """The column's own name, then its synonyms."""
    synonyms = BY_TABLE[table].get(column, SHARED.get(column))
    if (table, column) == ("sales", "name"):  # on a receipt line, a bare "Name" may be the customer's
        return [*NAMES.split(", "), column, *DESCRIPTIONS.split(", ")]
    return [column, *(synonyms.split(", ") if synonyms else ())]


# Words in the headers of columns that say who, when, how it was paid or what it is called: not what a figure means.
_BOOKKEEPING = re.compile(
    r"\b(id|no|nr|number|ref|reference|po|code|barcode|ean|name|title|description|category|group|department|brand|"
    r"receipt|ticket|invoice|transaction|order|line|row|index|cashier|staff|employee|server|user|by|customer|client|"
    r"guests?|table|till|register|device|terminal|supplier|vendor|notes?|comments?|remarks?|currency|tax(es)?|vat|tva|"
    r"iva|discounts?|total|subtotal|amount|sales|value|price|cost|profit|margin|reorder|min|max|minimum|maximum|par|date|"
    r"time|timestamp|day|weekday|week|month|quarter|year|hour|created|updated|item|product|article|"
    r"prix|montant|caisse|vendeur|precio|importe|fecha|nom|nombre|bon|tisch|kasse|mwst|ust|tag)\b"
    r"|nummer|beleg|bediener|kassierer|kunde|lieferant|preis|betrag|umsatz|rabatt|steuer|datum|zeit|bezeichnung|wert\b"
)
_OF_PAYING = re.compile(r"pay|tender|card|dining|zahl(art|ung)|paiement|pago")
_OF_KIND = re.compile(r"type|typ\b|status|state|kind|unit|size|weight|qty|quantity|condition|channel")


def is_bookkeeping(header: str) -> bool:
    """
    >>> [is_bookkeeping(header) for header in ("ReceiptNo", "Payment type", "Order type", "Quality")]
    [True, True, False, False]
    """
    words = (
        re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)
        .lower()
        .replace("unit price", "price")
        .replace("unit cost", "cost")
    )
    return bool(_OF_PAYING.search(words) or (_BOOKKEEPING.search(words) and not _OF_KIND.search(words)))


# The starts of words, in many languages and as databases shorten them, that hint at what an unknown header means.
_HINTS = {
    "date": r"dat[aeu]|dt\b|day|fecha|dia\b|dag|giorno|tarih|tanggal|\w+(date|datum)\b",
    "sku": r"item|prod|art(i|\b|nr)|sku|plu\b|mat(nr|erial)|vare|vara|ware\b|towar|tuote|urun|barang|zbozi|dish",
    "group": r"cat|kat|gr[ou]+p|famil|dep[at]|class|type|tipo|brand|line\b",
    "location": r"locat|store|shop|loja|filia|branch|tienda|sucursal|negozio|winkel|vestiging|butik|sklep|outlet|site",
    "quantity": (
        r"qt[ydea]|quant|cant\b|cantidad|\w*menge|anz|aantal|antal|ilosc|units|sold\b|pcs|kpl|adet|miktar|jumlah|mnozstvi"
        r"|count\b|vendid|vendu|verkocht"
    ),
    "quantity or money": r"(sales|amount|verkauf|verkaufe|ventes|ventas)$",
    "other figure": (
        r"stock|estoque|saldo|bestand|on hand|invent|receiv|deliver|purchas|compra|waste|return|refund|void|cost|custo"
        r"|koste|profit|margin|tax|vat\b|mwst|iva\b|btw|disc|descu?on|rabat|korting|sconto|forecast|budget|target"
    ),
    "weather": (  # but not "Snow peas"
        r"(temp|t ?max|t ?min|t ?avg)\b|temperat|precip|prcp|rainfall|snowfall|humid"
        r"|(rain|snow|wind|sunshine)($| (\w{1,3}|speed|gusts?|depth|hours|inches|mean|total)\b)"
    ),
    "modifier": r"modif|options?\b|add ?ons?\b|extras?\b|zusatz|beilage|supplement",
}


@lru_cache(maxsize=4096)
def header_says(header: str, meaning: str) -> bool:
    """
    >>> header_says("QTD_MOV", "quantity"), header_says("storeId", "location"), header_says("Restock", "other figure")
    (True, True, False)
    """
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", header) if not unicodedata.combining(letter))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", plain).lower().strip()
    return re.search(("^" if meaning == "quantity or money" else r"\b") + f"(?:{_HINTS[meaning]})", words) is not None
