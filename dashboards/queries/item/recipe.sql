-- Each line of a recipe, once for the product and once for the ingredient.
WITH numbered AS (
    SELECT product.item AS product, part.item AS part, quantity
    FROM recipes
    JOIN page_items AS product USING (location, sku)
    JOIN page_items AS part ON part.location = recipes.location AND part.sku = ingredient
)
SELECT product AS item, part AS other, quantity, true AS takes FROM numbered
UNION ALL SELECT part, product, quantity, false FROM numbered;
