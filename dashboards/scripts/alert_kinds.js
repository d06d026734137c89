// What an alert is about, for picking out those of one kind. Codes that a planner deals with alike share a title.
import { t } from "nvpipe/language.js";

const KINDS = [
  [t("No price or cost"), "no_economics item_not_listed dish_without_price minimum_without_cost"],
  [t("A price or cost to check"), "price_below_cost salvage_above_cost free_leftovers loss_leader calendar_price_ignored sales_prices_scaled sales_prices_differ price_ignored"],
  [t("Terms to correct"), "no_service_target impossible_target target_ignored no_holding_cost no_order_fits no_delivery_day life_below_period never_on_sale unit_assumed"],
  [t("Stock to count"), "no_stock_figure old_stock_count stock_negative stock_not_counted stock_never_counted phantom_stock stock_count_ahead"],
  [t("Will run short"), "days_without_stock supply_gap ingredient_short sender_short transfer_cut"],
  [t("Often sold out"), "often_sold_out"],
  [t("Unusual sales"), "unusual_sales"],
  [t("Stopped selling"), "stopped_selling not_offered first_orders_ended"],
  [t("New items and locations"), "new_item first_order item_never_sold new_shop like_unused shop_like_unused possible_successor replaces_unused code_reused item_renamed"],
  [t("Very large orders"), "order_questioned new_order_questioned order_not_counted"],
  [t("Late or short deliveries"), "late_order short_delivery short_deliveries lead_time_differs"],
  [t("Suppliers' minimums"), "below_minimum minimum_not_met"],
  [t("Budgets and capacity"), "limit_exceeded limit_reached limit_unmatched"],
  [t("Your own quantities"), "override_unmatched override_repeated override_stops_nothing"],
  [t("Orders not placed or not sent"), "sheet_not_placed order_not_mailed autopilot_without_mail"],
  [t("Holidays, events and closed days"), "maybe_closed taken_as_closed new_occasion preorder_when_closed events_unmatched region_not_set calendar_closes_shop missing_driver"],
  [t("Missing sales data"), "quiet_location cut_off_day incomplete_week file_cut_off file_empty"],
  [t("Rows not used"), "rows_rejected blocked item_blocked edited_row_unused supplier_row_unread"],
  [t("Connections"), "source_doubt source_empty source_failed source_late source_refused tills_overlap"],
  [t("Weather"), "weather_missing weather_no_past weather_no_coordinates weather_unread"],
];
const titles = new Map(KINDS.flatMap(([title, codes]) => codes.split(" ").map((code) => [code, title])));

export const kindOf = (alert) => titles.get(alert.code) ?? t("Other alerts");
