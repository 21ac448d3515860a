"""What the API takes and gives, as models. The OpenAPI document is made from them."""
