"""The words for yes and no, and for the states of an item, an order and stock. States are folded."""

YES = "1 1.0 1,0 -1 true t yes y x on ✓ ✔ ☑ ja j wahr oui o vrai sí si s verdadero"
NO = "0 0.0 0,0 false f no n off ☐ nein falsch non faux falso"
FLAGS = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)

_LISTED = "active enabled live current listed published available aktiv actif activo"
_DELISTED = (
    "inactive disabled archived discontinued delisted obsolete draft deleted inaktiv ausgelistet archiviert inactif "
    "archive inactivo descatalogado"
)
# What the column `active` may say, besides yes and no.
ON_SALE = dict.fromkeys(_LISTED.split(), True) | dict.fromkeys(_DELISTED.split(), False)

CALLED_OFF = (
    "cancel cancelled canceled void voided deleted rejected declined denied refused failed expired storniert abgelehnt "
    "abgebrochen annule annulee refuse refusee cancelado cancelada anulado anulada rechazado rechazada"
)
NOT_FIRM = (
    "draft rfq rfqsent requestforquotation quote quotation enquiry inquiry requested requisition proposed suggested "
    "planned toapprove pendingapproval awaitingapproval waitingapproval pendingsupervisorapproval unapproved unsent "
    "notsent onhold hold entwurf anfrage angebot vorschlag brouillon devis demandedeprix borrador presupuesto"
)
ARRIVED = (
    "received fullyreceived delivered arrived closed complete completed done fulfilled tobill pendingbill "
    "geliefert erhalten erledigt abgeschlossen livre livree recu recue termine recibido recibida entregado entregada"
)
ON_ITS_WAY = (
    "open ordered onorder placed sent submitted issued confirmed approved authorised authorized accepted acknowledged "
    "released purchase purchaseorder active outstanding pending processing inprogress shipped dispatched intransit "
    "partial partiallyreceived partlyreceived partreceived partiallydelivered partiallyshipped backorder backordered "
    "late overdue delayed expected due incoming toreceive toreceiveandbill pendingreceipt awaitingdelivery notreceived "
    "ok offen bestellt bestatigt versendet versandt unterwegs teilgeliefert freigegeben ouvert ouverte commande "
    "commandee confirme confirmee expedie expediee encours entransit boncommande abierto abierta pedido "
    "confirmado confirmada enviado enviada entransito pendiente"
)
SELLABLE = (
    "ok good available sellable saleable salable instock onhand stock unrestricted unrestricteduse released normal new "
    "fresh active usable approved passed low lowstock outofstock reorder counted frozen "
    "chilled frei verfugbar gut freiverwendbar disponible enstock bon bueno libre"
)
UNSELLABLE = (
    "damaged broken defective faulty expired outofdate spoiled spoilt quarantine quarantined blocked hold onhold "
    "qchold qahold qc inspection qualityinspection restricted recalled recall scrap scrapped waste unsellable "
    "unsaleable unavailable notavailable lost missing writtenoff returntovendor rtv intransit onorder incoming "
    "beschadigt defekt gesperrt abgelaufen verdorben bruch qualitatsprufung endommage abime casse perime bloque "
    "quarantaine danado defectuoso caducado bloqueado cuarentena"
)
