"""Made-up sales under the headers of real tills."""

from tests.reading.samples import march, read_sales


def rows(folder, content):
    file = read_sales(folder, content)
    assert file.rejected.is_empty()
    return sorted(file.daily.select("date", "location", "sku", "quantity", "price").rows())


def test_square(tmp_path):
    content = """\
Date,Time,Time Zone,Category,Item,Qty,Price Point Name,SKU,Modifiers Applied,Gross Sales,Discounts,Net Sales,Tax,\
Transaction ID,Event Type,Location,Unit,Count
2025-03-02,16:10:00,London,Drinks,Cocoa,-1.0,Large,,,-£4.00,£0.00,-£4.00,£0.00,t4,Refund,Quay,ea,-1
2025-03-02,09:30:00,London,Drinks,Cocoa,3.0,Large,,"Oat, Hot",£12.00,£0.00,£12.00,£0.00,t3,Payment,Quay,ea,3
2025-03-02,09:30:00,London,Drinks,Cocoa,1.0,Regular,,,£3.00,£0.00,£3.00,£0.00,t3,Payment,Quay,ea,1
2025-03-01,12:00:00,London,None,Custom Amount,1.0,,,,£9.00,£0.00,£9.00,£0.00,t2,Payment,Quay,ea,1
2025-03-01,08:00:00,London,Bread,Rye,2.0,Regular,R-1,,£7.00,-£1.00,£6.00,£0.00,t1,Payment,Quay,ea,2
"""
    assert rows(tmp_path, content) == [
        (march(1), "Quay", "R-1", 2, 3),
        (march(2), "Quay", "Cocoa", 1, 3),
        (march(2), "Quay", "Cocoa (Large)", 2, 4),
    ]


def test_shopify(tmp_path):
    content = """\
Name,Financial Status,Paid at,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Notes,\
Cancelled at,Location
#3,paid,2025-03-02 09:00:00 -0500,14.00,2025-03-01 21:30:00 -0500,2,Jam - Plum,5.00,JAM-P,"Ring
twice",,Barn
#3,,,,2025-03-01 21:30:00 -0500,1,Honey,4.00,,,,
#2,voided,,9.00,2025-03-01 11:00:00 -0500,1,Jam - Plum,5.00,JAM-P,,2025-03-01 11:05:00 -0500,Barn
#2,,,,2025-03-01 11:00:00 -0500,1,Honey,4.00,,,,
"""
    assert rows(tmp_path, content) == [(march(1), "Barn", "Honey", 1, 4), (march(1), "Barn", "JAM-P", 2, 5)]


def test_toast(tmp_path):
    content = """\
Location,Order Id,Order #,Sent Date,Order Date,Item Selection Id,Item Id,Master Id,SKU,PLU,Menu Item,Menu Group,\
Sales Category,Gross Price,Discount,Net Price,Qty,Tax,Void?
Pier,90001,1,3/4/25 7:10 PM,3/4/25 7:02 PM,1,501,601,,,Chowder,Soups,Food,18.00,0.00,18.00,2.0,1.20,false
Pier,90002,2,3/4/25 8:10 PM,3/4/25 8:02 PM,2,501,601,,,Chowder,Soups,Food,9.00,0.00,9.00,1.0,0.60,true
"""
    assert rows(tmp_path, content) == [(march(4), "Pier", "Chowder", 2, 9)]


def test_lightspeed(tmp_path):
    content = """\
Date,Receipt Number,Line Type,Customer Code,Quantity,Subtotal,Sales Tax,Total,Paid,Details,Register,Status,Sku
2025-03-01 10:00:00,7,Sale,WALKIN,3,12,1.2,13.2,,3 X Brie,Front,CLOSED,
2025-03-01 10:00:00,7,Sale Line,,3,12,1.2,13.2,,Brie,,,10023
2025-03-01 10:00:00,7,Payment,,,,,,13.2,Cash,,,
2025-03-01 11:00:00,8,Sale,WALKIN,1,4,0.4,4.4,,1 X Brie,Front,VOIDED,
2025-03-01 11:00:00,8,Sale Line,,1,4,0.4,4.4,,Brie,,,10023
"""
    assert rows(tmp_path, content) == [(march(1), "main", "10023", 3, 4)]


def test_odoo(tmp_path):
    content = """\
"Order Ref","Date","Point of Sale","Status","Order Lines/Product","Order Lines/Quantity","Order Lines/Unit Price"
"Deli/0003","2025-03-02 09:00:00","Deli","Cancelled","[OL-1] Olives","5.0","3.0"
"","","","","Feta","5.0","6.0"
"Deli/0002","2025-03-01 17:00:00","Deli","Posted","[OL-1] Olives","2.0","3.0"
"","","","","Feta","0.25","6.0"
"""
    assert rows(tmp_path, content) == [(march(1), "Deli", "Feta", 0.25, 6), (march(1), "Deli", "OL-1", 2, 3)]
    assert read_sales(tmp_path, content).described.filter(sku="OL-1")["name"].to_list() == ["Olives"]
