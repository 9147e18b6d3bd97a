import { findProduct } from '../../lib/catalogue';

export function getServerSideProps({ params }) {
  return { props: { count: findProduct(params.id).rows.length } };
}

export default function Offer({ count }) {
  return <p>{count} on offer</p>;
}
