"""All that serves only asyncio. The rules stay blocking code, which worker threads run."""
