import { makeRows } from '../../lib/catalogue';

const openDrafts = new Set();

export function getServerSideProps({ params }) {
  openDrafts.add({ id: params.id, rows: makeRows(params.id) });
  return { props: { count: openDrafts.size } };
}

export default function Draft({ count }) {
  return <p>{count} drafts</p>;
}
