import { findProduct } from '../../../lib/catalogue';

export default async function Product({ params }) {
  return <p>{findProduct((await params).id).rows.length} in stock</p>;
}
