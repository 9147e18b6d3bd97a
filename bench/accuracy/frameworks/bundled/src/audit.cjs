const { makeRows } = require('./rows.cjs');

exports.createAuditor = function createAuditor(source) {
  const auditTrail = [];
  return function audit(id) {
    return auditTrail.push({ source, rows: makeRows(id) });
  };
};
