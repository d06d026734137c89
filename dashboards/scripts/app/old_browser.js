// Tells a browser that can't run the pages so. It is no module, and keeps to what the oldest browsers understand.
(function () {
  var canImport = window.HTMLScriptElement && HTMLScriptElement.supports && HTMLScriptElement.supports("importmap");
  // The newest things that the pages use: Safari has them all from 16.4, Chrome from 110 and Firefox from 119.
  var hasTheRest = window.DecompressionStream && Array.prototype.toSorted && "ariaCurrent" in Element.prototype;
  if (!canImport || !hasTheRest) document.documentElement.className += " old-browser";
})();
